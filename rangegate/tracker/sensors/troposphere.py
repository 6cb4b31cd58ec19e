"""How the air delays and bends a signal on its way to an object above it.

Light follows Mendes and Pavlis (IERS Conventions 2010, section 9.2). Radio takes Saastamoinen's
zenith delays and the same mapping function, which is good to a few parts in a thousand at 10°.
"""

from typing import NamedTuple

import numpy as np

from rangegate.tracker.arrays import Floats

# The formulas fail below the horizon, where a poor first guess may well put the object.
LOWEST_SINE = 0.0

# Table 9.1: each row is a coefficient's constant, and its factors on °C, cos(latitude) and metres.
_MAPPING = np.array(
    [
        [12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11],
        [30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10],
        [6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9],
    ]
)


class Weather(NamedTuple):
    pressure_hpa: Floats
    temperature_k: Floats
    vapour_hpa: Floats


def weather_at(
    height_m: Floats, pressure_hpa: Floats, temperature_k: Floats, humidity_percent: Floats
) -> Weather:
    """What was recorded; the standard atmosphere, half humid, for what is missing or absurd."""
    standard_k = 288.15 - 0.0065 * np.minimum(height_m, 11_000)
    standard_hpa = 1013.25 * (standard_k / 288.15) ** 5.25588
    pressure = np.where((pressure_hpa > 300) & (pressure_hpa < 1150), pressure_hpa, standard_hpa)
    kelvin = np.where((temperature_k > 170) & (temperature_k < 340), temperature_k, standard_k)
    humidity = np.where((humidity_percent >= 0) & (humidity_percent <= 105), humidity_percent, 50)
    celsius = kelvin - 273.15
    saturated_hpa = 6.1094 * np.exp(17.625 * celsius / (celsius + 243.04))  # Magnus's formula
    return Weather(pressure, kelvin, humidity / 100 * saturated_hpa)


def zenith_delay_m(
    weather: Weather, lat_rad: Floats, height_m: Floats, wavelength_nm: Floats
) -> Floats:
    """One way. A NaN wavelength means radio."""
    pressure, kelvin, vapour = weather
    gravity = 1 - 0.00266 * np.cos(2 * lat_rad) - 2.8e-7 * height_m
    radio = 0.0022768 * (pressure + (1255 / kelvin + 0.05) * vapour)

    k2 = (1000 / wavelength_nm) ** 2
    dry = 19990.975 * (238.0185 + k2) / (238.0185 - k2) ** 2
    dry = 0.01 * 0.99995995 * (dry + 579.55174 * (57.362 + k2) / (57.362 - k2) ** 2)
    wet = 0.003101 * (295.235 + 3 * 2.6422 * k2 - 5 * 0.032380 * k2**2 + 7 * 0.004028 * k2**3)
    light = 0.002416579 * dry * pressure + 1e-4 * (5.316 * wet - 3.759 * dry) * vapour
    return np.where(np.isnan(wavelength_nm), radio, light) / gravity


def mapping_coefficients(weather: Weather, lat_rad: Floats, height_m: Floats) -> Floats:
    terms = np.ones_like(lat_rad), weather.temperature_k - 273.15, np.cos(lat_rad), height_m
    return np.stack(terms, axis=-1) @ _MAPPING.T


def mapping(coefficients: Floats, sine_elevation: Floats) -> tuple[Floats, Floats]:
    """The slant delay over the zenith delay, and its derivative by the sine of the elevation."""
    a, b, c = coefficients.T
    s = np.maximum(sine_elevation, LOWEST_SINE)
    inner = s + b / (s + c)
    outer = s + a / inner
    factor = (1 + a / (1 + b / (1 + c))) / outer
    slope = -factor / outer * (1 - a / inner**2 * (1 - b / (s + c) ** 2))
    return factor, slope * (sine_elevation > LOWEST_SINE)


def refractivity(weather: Weather, wavelength_nm: Floats) -> Floats:
    """The refractive index at the ground, less one (Smith and Weintraub, for radio)."""
    pressure, kelvin, vapour = weather
    radio = 77.6 * (pressure + 4810 * vapour / kelvin)
    light = 77.6 * (1 + 7.52e-3 * (1000 / wavelength_nm) ** 2) * pressure
    return 1e-6 * np.where(np.isnan(wavelength_nm), radio, light) / kelvin


def lift(sine_elevation: Floats) -> tuple[Floats, Floats]:
    """Refraction adds this, times the refractivity, to a unit direction's upward part.

    It is the flat Earth's 1 / sin(elevation), with Sæmundsson's allowance for the curve. Its
    derivative by the sine comes second.
    """
    elevation = np.arcsin(np.clip(sine_elevation, LOWEST_SINE, 1 - 1e-9))
    shifted_deg = np.degrees(elevation) + 5.11
    # The cosine takes the allowance away at the zenith, where the slope would have no bound.
    allowance = np.radians(10.3 / shifted_deg)
    cosine = np.cos(elevation)
    raised = elevation + allowance * cosine
    rate = 1 - allowance * (np.degrees(cosine) / shifted_deg + np.sin(elevation))
    value = 1 / np.sin(raised)
    return value, -(value**2) * np.cos(raised) * rate / cosine * (sine_elevation > LOWEST_SINE)
