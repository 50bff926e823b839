"""A change of variables, in which a solver finds a program easier. It proves nothing."""

from dataclasses import dataclass

from scipy import sparse

# A sum that is smaller than this share of its terms is what rounding left of 0.
_CANCELLED = 1e-14

# No variable is written in terms of others more deeply than this.
_DEEPEST = 2**7


@dataclass(frozen=True)
class Change:
    """The new variables are `forward @ x`, and `x` is `backward` times the new ones.

    The two matrices may cover only the first variables. The others stay as they are.
    """

    forward: sparse.csr_array
    backward: sparse.csr_array

    @staticmethod
    def of(forward: sparse.csr_array) -> "Change":
        """Each new variable is a multiple of the old one in its place, plus other old ones. No
        chain of those may lead back to where it began.
        """
        scale = sparse.diags_array(1 / forward.diagonal(), format="csr")
        others = sparse.csr_array(sparse.diags_array(forward.diagonal()) - forward)
        power, total = scale @ others, sparse.eye_array(forward.shape[0], format="csr")
        power.eliminate_zeros()
        step, size = power, total
        for _ in range(_DEEPEST):
            if not power.nnz:
                break
            total, size, power = total + power, size + abs(power), power @ step
        return Change(forward, without_cancelled(total, size) @ scale)

    def on(self, variables: int) -> "Change":
        rest = sparse.eye_array(variables - self.forward.shape[0], format="csr")
        return Change(*(sparse.block_diag([each, rest], "csr") for each in vars(self).values()))


def without_cancelled(sums: sparse.csr_array, sizes: sparse.csr_array) -> sparse.csr_array:
    """`sizes` has the same sums of the terms' magnitudes."""
    return sparse.csr_array(sums.multiply(abs(sums) > _CANCELLED * sizes))
