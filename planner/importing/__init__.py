"""From a file's cells to a study's subjects, in four steps that each turn values into a value.

    guess(file, request, remembered) -> ReadPlan   which rows are data, and which column is which
    read(plan) -> Subjects                         follows the plan, and guesses nothing
    check(plan, subjects) -> findings              warnings and questions
    match(study, entries) -> Matched               what is new, known or in conflict

`reader` runs the first three, and `match.preview` the last.
"""
