"""A constant-velocity Kalman filter for the target's centre (Wang 2019, equations 20 and 21)."""


class ConstantVelocity:
    """Points are complex numbers. Both axes share one covariance, in units of the measurement's variance."""

    def __init__(self, centre: complex, agility: float) -> None:
        """`agility` is the acceleration's spread over the measurement's."""
        self.centre, self.velocity = centre, 0j
        self._noise = agility**2
        self._covariance = (1.0, 0.0, 10.0)
        """Of the centre, of centre with velocity, and of the velocity."""

    def predict(self, dt: float, damping: float = 1.0) -> None:
        """Step `dt` frames on, keeping a share `damping` of the velocity per frame."""
        self.centre, self.velocity = self.centre + dt * self.velocity, damping**dt * self.velocity
        (a, b, c), noise = self._covariance, self._noise * dt**2
        self._covariance = (a + 2 * dt * b + dt**2 * (c + noise / 4), b + dt * (c + noise / 2), c + noise)

    def transform(self, factor: complex, shift: complex) -> None:
        """Move with the picture, in which each point z has become `factor` z + `shift`."""
        self.centre, self.velocity = factor * self.centre + shift, factor * self.velocity

    def correct(self, centre: complex) -> None:
        a, b, c = self._covariance
        surprise = (centre - self.centre) / (a + 1)
        self.centre, self.velocity = self.centre + a * surprise, self.velocity + b * surprise
        self._covariance = (a / (a + 1), b / (a + 1), c - b * b / (a + 1))
