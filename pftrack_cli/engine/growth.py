"""More particles while the match is poor (Wang 2013, section 4.2)."""

from pydantic import Field

from pftrack_cli.engine.settings import MAX_PARTICLES, Settings


class GrowthSettings(Settings):
    below: float = Field(default=0.7, ge=0, le=1, description="The match below which particles are added (λ2).")
    step: int = Field(default=10, ge=0, le=MAX_PARTICLES, description="Particles added per frame (K).")
    most: int = Field(default=260, ge=0, le=MAX_PARTICLES, description="The most that are added in all.")

    def next_count(self, count: int, usual: int, level: float) -> int:
        return min(count + self.step, usual + self.most) if level < self.below else usual
