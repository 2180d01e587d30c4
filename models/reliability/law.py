"""A Weibull failure law on virtual age."""

from dataclasses import dataclass

from ..arrays import FloatArray


@dataclass(frozen=True)
class Law:
    scale_days: float
    shape: float
    restoration: float = 1.0
    """The share of age that a repair takes away: 1 is as good as new, 0 as bad as old."""
    repairs_all_wear: bool = True
    """Kijima II, where a repair acts on the whole age. In Kijima I it acts on the wear since the last one."""

    def cumulative_hazard(self, age_days: FloatArray) -> FloatArray:
        return (age_days / self.scale_days) ** self.shape

    def time_to_failure(self, age_days: FloatArray, exponentials: FloatArray) -> FloatArray:
        """Turn standard exponential draws into the days that are left at each age."""
        return self.scale_days * (self.cumulative_hazard(age_days) + exponentials) ** (1 / self.shape) - age_days

    def after_repair(self, age_days: FloatArray, lived_days: FloatArray) -> FloatArray:
        kept = 1 - self.restoration
        return kept * (age_days + lived_days) if self.repairs_all_wear else age_days + kept * lived_days
