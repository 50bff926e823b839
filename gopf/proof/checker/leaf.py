"""Where each multiplier stands in a leaf. docs/certificates.md says what the sections mean."""

from itertools import accumulate, pairwise


class Layout:
    """The sections of a leaf, for a problem with so many buses, ends, rows, products and so on.

    `norms` counts the functions in all norms, with their limits. `cuts` is the number of
    multipliers that the families of cuts take together.
    """

    def __init__(
        self,
        *,
        buses: int,
        ends: int,
        rows: int,
        norms: int,
        products: int,
        switches: int,
        pairs: int,
        surrogate: bool,
        cuts: int,
    ) -> None:
        sizes = {
            "weight": 1,
            "price": 2 * buses,
            "rating": 2 * ends,
            "current": ends,
            "rows": rows,
            "norms": norms,
            "products": 3 * products,
            "switches": 4 * switches,
            "cycle": pairs,
            "squares": 2 * pairs,
            "polar": 2 * pairs,
            "magnitudes": 2 * pairs,
            "surrogate": int(surrogate),
            "cuts": cuts,
        }
        spans = pairwise(accumulate(sizes.values(), initial=0))
        self.sections = {name: slice(*span) for name, span in zip(sizes, spans, strict=True)}
        self.size = sum(sizes.values())
