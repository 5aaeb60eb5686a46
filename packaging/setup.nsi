; The Windows installer. It installs for one user, so it needs no administrator.
; makensis -DVERSION=X.Y.Z -DFILES=folder\twostage -DOUT=setup.exe setup.nsi
Unicode true
!ifdef TARGET
  Target ${TARGET}
!endif
SetCompressor /SOLID lzma
SetCompressorDictSize 32
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

Name "twostage"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\twostage"
BrandingText "twostage ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "twostage"
VIAddVersionKey FileDescription "twostage installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define APP "$INSTDIR\twostage-app.exe"
!define CLASSES "Software\Classes"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\twostage"

!define MUI_ICON "../resources/icon.ico"
!define MUI_UNICON "../resources/icon.ico"
!define MUI_WELCOMEPAGE_TEXT "This installs twostage ${VERSION} for you alone, and needs no \
  administrator. Your studies are not touched.$\r$\n$\r$\ntwostage is free under the MIT licence. \
  It uses Qt under the GNU LGPL, version 3. All licences are installed with it."
!define MUI_FINISHPAGE_TEXT "twostage is in the Start menu. A study also opens with a double click."
!define MUI_FINISHPAGE_RUN "${APP}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "twostage will be removed. Your studies and reports will stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a running program be opened for writing.
!macro RequireClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL "twostage is running. Close it, then press Retry." /SD IDCANCEL IDCANCEL`
      Abort "twostage is running, so nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; Only what an installer put there: a user may have saved a study in the program's folder.
!macro RemoveProgram
  !insertmacro RequireClosed twostage.exe
  !insertmacro RequireClosed twostage-app.exe
  ${If} ${FileExists} "$INSTDIR\_internal\planner\*.*"
    RMDir /r "$INSTDIR\_internal"
    RMDir /r "$INSTDIR\licences"
  ${EndIf}
  Delete "$INSTDIR\twostage.exe"
  Delete "${APP}"
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "twostage needs Windows 10 or later." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram ; an earlier version's libraries must not mix with these
  SetOutPath "$INSTDIR"
  File /r "${FILES}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  SetOutPath "$DOCUMENTS" ; the folder in which the shortcut starts
  CreateShortcut "$SMPROGRAMS\twostage.lnk" "${APP}"

  WriteRegStr HKCU "${CLASSES}\.study" "" "twostage.study"
  WriteRegStr HKCU "${CLASSES}\twostage.study" "" "twostage study"
  WriteRegStr HKCU "${CLASSES}\twostage.study\DefaultIcon" "" "${APP},0"
  WriteRegStr HKCU "${CLASSES}\twostage.study\shell\open" FriendlyAppName "twostage"
  WriteRegStr HKCU "${CLASSES}\twostage.study\shell\open\command" "" '"${APP}" "%1"'
  ${RefreshShellIcons}

  WriteRegStr HKCU "${UNINSTALL}" DisplayName "twostage"
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "${APP}"
  WriteRegStr HKCU "${UNINSTALL}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${UNINSTALL}" EstimatedSize $0
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$SMPROGRAMS\twostage.lnk"
  ReadRegStr $0 HKCU "${CLASSES}\.study" ""
  ${If} $0 == "twostage.study" ; another program may have taken the ending since
    DeleteRegKey HKCU "${CLASSES}\.study"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\twostage.study"
  ${RefreshShellIcons}
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${UNINSTALL}"
SectionEnd
