"""Small simulators of the kinds that users bring: calibrations, controllers and designs.

The sextet was developed on them, and none is in a test. Each cost is zero or more, and NaN
where the simulation fails. A calibration's readings are the model's own, with 3 % of scatter.
"""

import numpy as np
from numba import njit

SIMULATORS = {}  # by name: the cost, and its bounds
SCATTER = 0.03


def design(*bounds):
    """Register a cost."""

    def register(cost):
        SIMULATORS[cost.__name__] = cost, bounds
        return cost

    return register


def calibration(truth, *bounds):
    """Register the mean squared misfit of a model to readings that it made at ``truth``."""

    def register(model):
        exact = model(np.array(truth, dtype=float))
        readings = exact * np.random.default_rng(0).normal(1, SCATTER, len(exact))
        SIMULATORS[model.__name__] = lambda x: np.mean((model(x) - readings) ** 2), bounds
        return model

    return register


@calibration([1.1, 0.4, 0.1, 0.45], (0.3, 2), (0.1, 1), (0.02, 0.4), (0.1, 1))
@njit
def predators(x):
    """Lotka and Volterra's prey."""
    birth, predation, growth, death = x
    prey, hunters = 6.0, 2.0
    counts = np.empty(1500)
    for step in range(len(counts)):
        prey *= np.exp(0.01 * (birth - predation * hunters))
        hunters *= np.exp(0.01 * (growth * prey - death))
        counts[step] = prey
    return counts[::50]


@calibration([0.6, 0.25, 0.15, 0.35, 32], (0.1, 1.5), (0.05, 1), (0.05, 0.5), (0, 1), (10, 60))
@njit
def epidemic(x):
    """The infectious in an SEIR model, whose contacts fall around one day."""
    contact, onset, recovery, remaining, day_of_change = x
    susceptible, exposed, infectious = 0.999, 0.0, 0.001
    counts = np.empty(1000)
    for step in range(len(counts)):
        before_change = 1 / (1 + np.exp(step / 10 - day_of_change))
        infected = (
            contact * (remaining + (1 - remaining) * before_change) * susceptible * infectious
        )
        susceptible -= 0.1 * infected
        infectious += 0.1 * (onset * exposed - recovery * infectious)
        exposed += 0.1 * (infected - onset * exposed)
        counts[step] = 100 * infectious
    return counts[::20]


@calibration([8, 1.3, 2, 0.12, 3], (0, 20), (0.3, 4), (0, 10), (0.01, 0.3), (1.5, 8))
def drug(x):
    """A drug's concentration in two compartments, after a dose by mouth."""
    fast, fast_rate, slow, slow_rate, absorption = x
    hours = np.geomspace(0.1, 24, 20)
    absorbed = (fast + slow) * np.exp(-absorption * hours)
    return fast * np.exp(-fast_rate * hours) + slow * np.exp(-slow_rate * hours) - absorbed


@calibration([1, 2.5, 0.6, 0.6, 4.5, 0.9, 0.8, 7.5, 0.5], *[(0, 2), (0, 10), (0.2, 2)] * 3)
def spectrum(x):
    """Three overlapping peaks."""
    heights, places, widths = x.reshape(3, 3).T
    return np.exp(-(((np.linspace(0, 10, 80)[:, None] - places) / widths) ** 2)) @ heights


@calibration([0.02, 0.3, -0.5, 0.05, 0.2], (-0.1, 0.2), (0, 1), (-1, 1), (-0.5, 0.5), (0.01, 1))
def smile(x):
    """Implied variance by strike, in Gatheral's SVI form."""
    level, slope, skew, middle, roundness = x
    strike = np.linspace(-1, 1, 25) - middle
    return level + slope * (skew * strike + np.hypot(strike, roundness))


@calibration([1, 5, -1.5, 4.8, 2, 4.9], *[(-6.4, 6.35)] * 6)
def sound(x):
    """A tone of three nested oscillators. Its misfit has very many minima."""
    phase = np.linspace(0, 2 * np.pi, 101)
    inner = x[4] * np.sin(x[5] * phase)
    return x[0] * np.sin(x[1] * phase + x[2] * np.sin(x[3] * phase + inner))


RAIN = np.random.default_rng(1).exponential(12, 300) * (np.random.default_rng(2).random(300) < 0.3)


@calibration([120, 1.5, 0.6, 0.03, 0.45], (10, 500), (0.1, 4), (0, 1), (0.001, 0.1), (0.1, 0.99))
@njit
def river(x):
    """The daily flow from a soil store, through one slow and two quick reservoirs."""
    capacity, shape, quick_share, slow_rate, quick_rate = x
    soil = slow = upper = lower = 0.0
    flow = np.empty(len(RAIN))
    for day, rain in enumerate(RAIN):
        runoff = max(rain * (soil / capacity) ** shape, soil + rain - capacity)
        soil = (soil + rain - runoff) * (1 - 3 / capacity)
        slow = (1 - slow_rate) * slow + (1 - quick_share) * runoff
        lower = (1 - quick_rate) * lower + quick_rate * upper
        upper = (1 - quick_rate) * upper + quick_share * runoff
        flow[day] = slow_rate * slow + quick_rate * lower
    return flow


@design((0, 8), (0, 4), (0, 8))
@njit
def controller(x):
    """The time-weighted error of a PID controller, on three lags and a delay."""
    proportional, integral, derivative = x
    delay = 25  # steps
    effort = np.zeros(1500 + delay)
    first = second = output = summed = cost = 0.0
    for step in range(1500):
        summed += 0.02 * (1 - output)
        damping = derivative * (second - output)
        effort[step + delay] = proportional * (1 - output) + integral * summed - damping
        first += 0.02 * (effort[step] - first)
        second += 0.02 * (first - second)
        output += 0.02 * (second - output)
        cost += 0.02**2 * step * abs(1 - output)
    return cost


@design((0, 10), (0, 15), (5, 80), (0, 25))
@njit
def pendulum(gains):
    """The cost of balancing a pole on a cart by linear feedback. It fails if the pole falls."""
    place, speed, angle, spin = 0.5, 0.0, 0.2, 0.0
    cost = 0.0
    for _ in range(800):
        push = gains[0] * place + gains[1] * speed + gains[2] * angle + gains[3] * spin
        spin += 0.01 * (9.81 * np.sin(angle) - push * np.cos(angle))
        speed += 0.01 * push
        angle += 0.01 * spin
        place += 0.01 * speed
        cost += 0.01 * (place**2 + 10 * angle**2 + 0.05 * push**2)
        if abs(angle) > 1:
            return np.nan
    return cost


@design(*[(0, 200)] * 6)
def coating(thicknesses):
    """The mean reflectance of glass under six films, across the visible wavelengths."""
    wavelengths = np.linspace(420, 680, 20)
    admittance = np.full(len(wavelengths), 1.52 + 0j)
    for index, thickness in zip([2.3, 1.38] * 3, thicknesses, strict=True):
        tangent = 1j * np.tan(2 * np.pi * index * thickness / wavelengths)
        admittance = (admittance + index * tangent) / (1 + admittance * tangent / index)
    return np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2)


@design(*[(0.05, 1)] * 8)
def antenna(currents):
    """The highest side lobe of a symmetric array of 16 elements. It has kinks."""
    phases = np.pi * np.outer(np.linspace(0.2, 1, 200), np.arange(8) + 0.5)
    return np.abs(np.cos(phases) @ currents).max() / currents.sum()


@design(*[(0.5, 1.5), (0.01, 0.4)] * 2)
def dampers(x):
    """The peak response of a structure with two tuned masses."""
    frequency = np.linspace(0.6, 1.4, 300)
    stiffness = 1 - frequency**2 + 0.02j * frequency
    for tuning, damping in x.reshape(2, 2):
        link = tuning**2 + 2j * damping * tuning * frequency
        stiffness -= 0.025 * frequency**2 * link / (link - frequency**2)
    return 1 / np.abs(stiffness).min()


@design(*[(298, 398)] * 8)
@njit
def reactor(temperatures):
    """What is not B after A -> B -> C, in a batch with eight stages of temperature."""
    a, b = 1.0, 0.0
    for temperature in np.repeat(temperatures, 40):
        formed = 4000 * np.exp(-2500 / temperature) * a**2
        lost = 620_000 * np.exp(-5000 / temperature) * b
        a -= formed / 320
        b += (formed - lost) / 320
    return 1 - b


@design(*[(0.01, 2)] * 10)
def slide(depths):
    """The time that a bead takes down a wire through ten points."""
    depths = np.concatenate([[0], depths, [1]])
    speeds = np.sqrt(2 * 9.81 * depths)
    return np.sum(2 * np.hypot(0.25, np.diff(depths)) / (speeds[1:] + speeds[:-1]))


@design(*[(-0.3, 1)] * 16)
@njit
def oscillator(pushes):
    """The cost of steering van der Pol's oscillator to rest in 16 stages. Some are at a bound."""
    place, speed = 1.0, 0.0
    cost = 0.0
    for push in np.repeat(pushes, 25):
        speed += 0.0125 * ((1 - place**2) * speed - place + push)
        place += 0.0125 * speed
        cost += 0.0125 * (place**2 + speed**2 + push**2)
    return cost


@design(*[(0, 1)] * 10)
def turbines(x):
    """The power that five turbines lose in each other's wakes, over twelve winds."""
    places = 8 * (x[::2] + 1j * x[1::2])
    winds = np.exp(2j * np.pi * np.arange(12) / 12)
    offsets = (places[:, None] - places) * winds[:, None, None]
    width = 0.5 + 0.1 * np.abs(offsets.real)
    deficit = (offsets.real > 0) * 0.15 / width**2 * np.exp(-((offsets.imag / width) ** 2))
    return 1 - np.mean((1 - np.linalg.norm(deficit, axis=2).clip(max=1)) ** 3)


@design(*[(-1.5, 1.5)] * 9)
def cluster(x):
    """The Morse energy of four atoms, one at the origin, above that of a tetrahedron."""
    atoms = np.vstack([np.zeros(3), x.reshape(3, 3)])
    first, second = np.triu_indices(4, 1)
    distances = np.linalg.norm(atoms[first] - atoms[second], axis=1)
    return np.sum((1 - np.exp(3 * (1 - distances))) ** 2)


DEMAND = np.random.default_rng(3).gamma(2, 5, (400, 2))


@design(*[(0, 100), (5, 150)] * 2)
@njit
def inventory(x):
    """The daily cost of two stocks that share deliveries, under fixed demands. It has jumps."""
    reorder_at, order = x[::2], x[1::2]
    stock = reorder_at + order
    cost = 0.0
    for demand in DEMAND:
        stock = stock - demand
        cost += np.maximum(stock, -9 * stock).sum()
        is_low = stock < reorder_at
        cost += 200 * is_low.any() + 30 * is_low.sum()
        stock = np.where(is_low, reorder_at + order, stock)
    return cost / len(DEMAND)


@design((0.2, 2), (1, 5), (1, 5), (1, 5), (0, 4), (-3, 3))
def linkage(x):
    """How far a four-bar linkage's point strays from an ellipse. It fails if the crank jams."""
    crank, coupler, rocker, ground, along, across = x
    angles = np.linspace(0, 2 * np.pi, 18, endpoint=False)
    pin = crank * np.exp(1j * angles)
    diagonal = ground - pin
    cosine = (coupler**2 + abs(diagonal) ** 2 - rocker**2) / (2 * coupler * abs(diagonal))
    if np.abs(cosine).max() > 1:
        return np.nan
    direction = diagonal / abs(diagonal) * np.exp(1j * np.arccos(cosine))
    wanted = 1 + 2j + 1.2 * np.cos(angles) + 0.5j * np.sin(angles)
    return np.mean(np.abs(pin + (along + 1j * across) * direction - wanted) ** 2)


@design(*[(-1, 1)] * 3, (0, 0.98), (0, np.pi), (-0.95, 0.95))
def lowpass(x):
    """The misfit of a recursive filter of order three to an ideal one."""
    radius, angle, real_pole = x[3:]
    frequency = np.linspace(0, np.pi, 60)
    z = np.exp(-1j * frequency)
    poles = (1 - 2 * radius * np.cos(angle) * z + (radius * z) ** 2) * (1 - real_pole * z)
    return np.mean((np.abs(np.polyval(x[:3], z) / poles) - (frequency < 1)) ** 2)
