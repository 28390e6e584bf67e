"""What a user may change about the verdict of `validate`."""

from collections.abc import Iterable, Iterator

from unimarc_edm.common.errors import SettingsError, suggest
from unimarc_edm.common.findings import Finding, finding, kinds
from unimarc_edm.validation.shacl.validator import Validator, validator_for
from unimarc_edm.validation.tiers import Tier


class Criteria:
    """The codes of findings that are only counted, and the lowest tiers that pass."""

    def __init__(
        self,
        validator: Validator,
        ignore: str | Iterable[str] | None = (),
        min_tier: str | None = None,
        min_content_tier: int | None = None,
    ) -> None:
        self.ignored = _ignored_codes(ignore, validator)
        self._metadata = _tier_among("min_tier", min_tier, ("A", "B", "C"))
        self._content = int(
            _tier_among("min_content_tier", min_content_tier, ("0", "1", "2", "3", "4"))
        )

    def shortfalls(self, tier: Tier) -> Iterator[Finding]:
        """An error for each of a record's two tiers that is too low."""
        if tier < self._metadata:
            yield finding("below-min-tier", f"{tier} < {self._metadata}")
        if tier.content < self._content:
            yield finding("below-min-content-tier", f"{tier.content} < {self._content}")


def _ignored_codes(given: str | Iterable[str] | None, validator: Validator) -> frozenset[str]:
    """The codes to ignore, from texts such as "P7, P9".

    An unknown code is a `SettingsError`. So is a built-in error: Europeana refuses such records.
    """
    texts = [given] if isinstance(given, str) else given or ()
    codes = [code.strip() for text in texts for code in str(text).split(",") if code.strip()]
    if not codes:
        return frozenset()
    built_in = {code: kind.severity for code, kind in kinds().items()}
    built_in |= validator_for().severities()
    known = built_in | validator.severities()
    for code in codes:
        if code not in known:
            choices = (each for each in known if built_in.get(each) != "error")
            raise SettingsError(f"ignore: unknown code {code!r}. {suggest(code, choices)}")
        if built_in.get(code) == "error":
            raise SettingsError(
                f"ignore: {code!r} is an error that cannot be ignored, or a delivery that "
                "Europeana refuses could pass. Warnings, info and your own shapes can be."
            )
    return frozenset(codes)


def _tier_among(name: str, given: object, tiers: tuple[str, ...]) -> str:
    """The lowest tier that passes, which is "0" if none is given."""
    if given is None:
        return "0"
    if (tier := str(given).upper()) not in tiers:
        raise SettingsError(f"{name}: unknown value {given!r}. {suggest(given, tiers)}")
    return tier
