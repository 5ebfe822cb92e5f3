"""What-if studies: vary one thing in a scenario, plan each option, and compare."""

from solver.studies.what_if.findings import Answer, answer
from solver.studies.what_if.outcome import Lateness, Outcome
from solver.studies.what_if.questions import QUESTIONS
from solver.studies.what_if.sequential import run_study
from solver.studies.what_if.study import StudySettings, WhatIf

__all__ = ["QUESTIONS", "Answer", "Lateness", "Outcome", "StudySettings", "WhatIf", "answer", "run_study"]
