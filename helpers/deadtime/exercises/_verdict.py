"""What a check tells the reader."""

from dataclasses import dataclass

from deadtime._display import inert
from deadtime.exercises._judging import Finding


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` returns. A notebook shows it as a list of what holds and what does not."""

    exercise: str
    _findings: tuple[Finding, ...]

    @property
    def tried(self) -> bool:
        """Whether there was an answer to judge."""
        return bool(self._findings)

    @property
    def passed(self) -> bool:
        """Whether the answer does all that is asked."""
        return self.tried and all(finding.good for finding in self._findings)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        state = "solved" if self.passed else "not yet"
        head = state if self.tried else "put your answer in place of the dots, and run the cell"
        lines = (f"{'✓' if good else '✗'} {text}" for good, text in self._findings)
        return "\n".join([f"Exercise {self.exercise}: {head}.", *lines])

    def _repr_html_(self) -> str:
        color = "#009E73" if self.passed else "#D55E00" if self.tried else "#8A8F94"
        head, *lines = map(inert, repr(self).splitlines())
        body = "<br>".join([f"<b>{head}</b>" if self.tried else head, *lines])
        return f'<div style="border-left:4px solid {color};padding:2px 10px">{body}</div>'
