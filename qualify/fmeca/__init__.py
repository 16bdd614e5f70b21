"""Drafts a study from an FMECA sheet, by sections 2.2.1 to 2.2.3 of Azevedo (2024)."""

from qualify.fmeca.draft import Draft, draft_study
from qualify.fmeca.study_text import study_text
from qualify.study.placeholders import MARK

__all__ = ["MARK", "Draft", "draft_study", "study_text"]
