@echo off
rem Builds the Windows installer on Windows. It needs Python 3.11 or later, and NSIS 3.
setlocal
cd /d "%~dp0.."
if not defined TWOSTAGE_BUILD set "TWOSTAGE_BUILD=%LOCALAPPDATA%\twostage-build"
if not defined PYTHON set "PYTHON=py"
if not defined MAKENSIS set "MAKENSIS=%ProgramFiles(x86)%\NSIS\makensis.exe"
set "BUILDER=%TWOSTAGE_BUILD%\env\Scripts\python.exe"
for /f "tokens=3" %%v in ('findstr /b __version__ planner\__init__.py') do set "VERSION=%%~v"
if not exist dist mkdir dist

"%PYTHON%" -m venv --clear "%TWOSTAGE_BUILD%\env"
if errorlevel 1 exit /b 1
"%BUILDER%" -m pip install -q ".[packaging]"
if errorlevel 1 exit /b 1
"%BUILDER%" -P -m PyInstaller --noconfirm --log-level WARN --distpath "%TWOSTAGE_BUILD%\frozen" --workpath "%TWOSTAGE_BUILD%\freezing" packaging\twostage.spec
if errorlevel 1 exit /b 1
"%MAKENSIS%" /V2 /DVERSION=%VERSION% "/DFILES=%TWOSTAGE_BUILD%\frozen\twostage" "/DOUT=%CD%\dist\twostage-%VERSION%-windows-setup.exe" packaging\setup.nsi
