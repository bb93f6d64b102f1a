"""What is said of a sheet's rows. Lines with the same remark share a sentence."""

from collections import defaultdict

PLURALS = {"is": "are", "has": "have", "counts": "count"}
MOST_SPANS = 12  # of lines, in one sentence


class Remarks:
    """Each starts with a verb in ``PLURALS``. Only that, and "until it has", get a plural."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = defaultdict(list)

    def add(self, line: int, remark: str) -> None:
        """Lines are added in rising order."""
        self._lines[remark].append(line)

    def sentences(self) -> list[str]:
        """In the order in which they were first made."""
        sentences = []
        for remark, lines in self._lines.items():
            verb, rest = remark.split(" ", 1)
            if len(lines) == 1:
                sentences.append(f"Line {lines[0]} {remark}.")
            else:
                rest = rest.replace("until it has", "until they have")
                sentences.append(f"Lines {_in_spans(lines)} {PLURALS[verb]} {rest}.")
        return sentences


def _in_spans(lines: list[int]) -> str:
    """Such as 2-5, 9."""
    spans: list[list[int]] = []
    for line in lines:
        if spans and spans[-1][-1] == line - 1:
            spans[-1].append(line)
        else:
            spans.append([line])
    shown = [f"{span[0]}-{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans]
    others = sum(map(len, spans[MOST_SPANS:]))
    return ", ".join(shown[:MOST_SPANS]) + (f" and {others} more" if others else "")
