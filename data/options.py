"""The `[data]` section of a study file."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from .series import KINDS

COLUMN_ROLES = (*KINDS, "year", "time", "cv", "se", "log-se", "stock", "fleet", "series", "unit", "ignore")


class DataOptions(BaseModel):
    """Which files hold the data, and what the files leave unsaid."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    files: list[str] = Field(default=[], description="The data files, relative to the study file.")
    stock: str | None = Field(default=None, description="The stock to take from a file that holds several.")
    unit: str | None = Field(
        default=None,
        description='The unit of catch, such as "t". Stated units are converted to it, and unstated ones '
        "are taken as it.",
    )
    start_year: int | None = Field(
        default=None, description="Leave out the years before this one, except in covariates."
    )
    end_year: int | None = Field(default=None, description="Leave out the years after this one.")
    catch_gaps: Literal["refuse", "zero", "interpolate", "estimate"] = Field(
        default="refuse",
        description='What to do with a year without catch: "refuse", "zero", "interpolate" or "estimate".',
    )
    columns: dict[str, str] = Field(
        default={},
        description='What a column holds, as in { Landed = "catch", Trawl = "index", N = "ignore" }.',
    )
    missing: list[str | int | float] = Field(
        default=[],
        description="More marks for a missing value, such as [-999]. A zero catch is never missing.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description='The decimal mark, "." or ",", if the numbers do not show it.'
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description='How to read a date like 01/02/2003: "day-first" or "month-first".'
    )
    encoding: str | None = Field(
        default=None, description='The encoding of a text file that is not Unicode, such as "cp1251".'
    )
    sheet: str | list[str] | None = Field(
        default=None,
        description="The sheet or R object to read, or a list of them to join, if a file has several tables.",
    )
    add_catches: bool = Field(
        default=False, description="Whether all catch columns, files and rows of a year are parts to add up."
    )
    se_scale: Literal["log", "natural"] | None = Field(
        default=None,
        description='Whether a standard error is that of the "log" or of the "natural" value. By default it '
        'is "log", if its size is plausible.',
    )
    layout: Literal["jabba"] | None = Field(
        default=None, description='"jabba" takes the files as catch, cpue and se, whatever their names.'
    )
    assessment: str | None = Field(
        default=None,
        description="The assessid of a RAM Legacy table, or the AssessmentKey of an ICES export. By "
        "default, the latest.",
    )
    slips_checked: bool = Field(
        default=False, description="Whether you have checked the likely slips, so that they raise no warning."
    )

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for header, declaration in columns.items():
            if declaration.partition(":")[0].strip() not in COLUMN_ROLES:
                raise ValueError(
                    f'"{header}" cannot be "{declaration}"; use one of {", ".join(COLUMN_ROLES)}'
                )
        return columns

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f'"{encoding}" is not a known encoding; try "utf-8" or "cp1252"') from None
        return encoding

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.start_year is not None and self.end_year is not None and self.start_year > self.end_year:
            raise ValueError(f"start_year ({self.start_year}) is after end_year ({self.end_year})")
        return self

    def for_canonical(self, file_name: str) -> "DataOptions":
        """The options under which the saved canonical table gives the same stock again."""
        kept = self.model_dump(
            include={"stock", "unit", "start_year", "end_year", "catch_gaps", "slips_checked"}
        )
        return DataOptions(files=[file_name], **kept)
