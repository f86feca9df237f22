"""Other units, periodic boxes and times, and what is said when they are not given."""

import json
import math
import re

import numpy as np
import pytest

from gadget_files import write_snapshot
from particle_forms import (
    KM_S,
    KPC,
    SOLAR_MASSES,
    N,
    clean_c1,
    datasets_of,
    mesh,
    sample,
    write_hdf5,
)
from phasematch import ParticleArrays, compare, orbit_errors
from support import call, true_sample
from vlasphere import Henon, InputError, Mesh, Plummer, Sampler, Simulation

# Gadget's manual gives this G for kpc, km/s and 1e10 solar masses, to 3e-4 of today's.
G, RADIUS, MASS = 43007.1, 30, 5
LENGTH, SPEED = RADIUS / 2, math.sqrt(G * MASS / (RADIUS / 2))


def galactic(particles):
    n, time = particles.n, particles.time and particles.time * LENGTH / SPEED
    x, u = particles.positions * LENGTH, particles.velocities * SPEED
    return ParticleArrays(x, u, np.full(n, MASS / n), time)


def suggested(caution):
    return [
        float(each) for each in re.findall(r"about --radius (\S+) --gravity (\S+)\.\s", caution)[0]
    ]


def test_flags_give_the_units_and_the_frame_comes_back_in_them():
    x, u = sample()
    result = compare(mesh(), galactic(ParticleArrays(x + 10, u)), radius=RADIUS, gravity=G)
    assert result["c1"] == pytest.approx(clean_c1(), abs=1e-4) and not result["cautions"]
    assert result["centre"] == pytest.approx([150] * 3, abs=2) and result["mass"] == pytest.approx(
        MASS
    )


@pytest.mark.parametrize("t", [0, 3.3, 12])
def test_time_scales_too_and_the_flags_are_suggested(warm_flow, t):
    plain = true_sample(warm_flow, 8000, t)
    expected, other = compare(warm_flow, plain, recentre=False), galactic(plain)
    result = compare(warm_flow, other, radius=RADIUS, gravity=G, recentre=False)
    assert result["time"] == pytest.approx(t) and result["c2"] == pytest.approx(
        expected["c2"], 1e-5
    )
    assert not expected["cautions"] and not result["cautions"]
    caution = compare(warm_flow, other, recentre=False)["cautions"][-1]
    assert suggested(caution) == pytest.approx([RADIUS, G], rel=0.12)


def test_orbits_take_units(warm_flow):
    start, later = (galactic(true_sample(warm_flow, 500, t)) for t in (0, 5))
    table = orbit_errors(warm_flow, start, later, radius=RADIUS, gravity=G)
    assert table.delta_energy.abs().max() < 1e-6 and table.attrs["time"] == pytest.approx(5)


def test_a_plummer_sphere_in_n_body_units():
    model, scale = Plummer(), 3 * math.pi / 16
    reference = Simulation(model, Mesh(96, 64, 32, *model.bounds), 0.01).snapshot()
    x, u = next(Sampler(model).particles(N))
    theirs, expected = (
        ParticleArrays(x * scale, u / scale**0.5),
        compare(reference, ParticleArrays(x, u)),
    )
    assert suggested(*compare(reference, theirs)["cautions"]) == pytest.approx([scale, 1], rel=0.1)
    assert compare(reference, theirs, radius=scale)["c1"] == pytest.approx(expected["c1"], abs=1e-4)


def test_another_model_and_mass_off_the_mesh_are_told():
    cold = ParticleArrays(*next(Sampler(Henon(0.1)).particles(N)))
    assert "kinetic energy of its inner half is 0.2" in compare(mesh(), cold)["cautions"][0]
    x, u = sample()
    far = np.where(np.arange(N)[:, None] < 0.15 * N, 1000 * x, x)
    assert (
        "15% of its mass is off the mesh" in compare(mesh(), ParticleArrays(far, u))["cautions"][0]
    )


def test_a_time_out_of_reach_suggests_the_units(warm_flow):
    plain = true_sample(warm_flow, 4000, 3)
    large = ParticleArrays(plain.positions * 100, plain.velocities / 10, time=3000)
    with pytest.raises(InputError, match="outside the flow") as caught:
        compare(warm_flow, large)
    assert suggested(f"{caught.value}") == pytest.approx([200, 1], rel=0.15)


def test_without_flags_the_speeds_tell_a_true_mass_from_weights():
    x, u = sample()
    for speed, cautions in ((1, 1), (3, 0)):
        result = compare(mesh(), ParticleArrays(x, u * speed, np.full(N, 9 / N)))
        assert result["c1"] == pytest.approx(clean_c1(), abs=1e-6)
        assert len(result["cautions"]) == cautions and result["gravity"] == pytest.approx(
            speed**2 / 9
        )


GADGET = {"UnitLength_in_cm": KPC, "UnitMass_in_g": SOLAR_MASSES, "UnitVelocity_in_cm_per_s": KM_S}
GIZMO = {"UnitLength_In_CGS": KPC, "UnitMass_In_CGS": SOLAR_MASSES, "UnitVelocity_In_CGS": KM_S}


def swift(length):
    names = "Unit length in cgs (U_L)", "Unit mass in cgs (U_M)", "Unit time in cgs (U_t)"
    return dict(zip(names, ([length], [SOLAR_MASSES], [length / KM_S]), strict=True))


STATED = {
    "Gadget-4": {"Parameters": GADGET | {"GravityConstantInternal": 0.0}},
    "Gadget-4, its own G": {
        "Parameters": dict.fromkeys(GADGET, 1.0) | {"GravityConstantInternal": G}
    },
    "AREPO": {"Header": GADGET},
    "GIZMO": {"Header": GIZMO | {"Gravitational_Constant_In_Code_Inits": G}},
    "EAGLE": {"Units": GADGET, "Constants": {"GRAVITY": 6.672e-8}},
    "SWIFT": {"Units": swift(KPC)},
    "SWIFT, in other units inside": {
        "Units": swift(KPC),
        "InternalCodeUnits": swift(1000 * KPC),
        "PhysicalConstants__InternalUnits": {"newton_G": [G / 1000]},
    },
}


@pytest.mark.parametrize("code", STATED)
def test_units_that_a_file_states_are_used(tmp_path, code):
    groups = {1: datasets_of(length=LENGTH, speed=SPEED, mass=MASS)}
    result = compare(mesh(), write_hdf5(tmp_path / "s", groups, **STATED[code]), radius=RADIUS)
    assert result["gravity"] == pytest.approx(G, rel=4e-4) and not result["cautions"]
    assert result["c1"] == pytest.approx(clean_c1(), abs=1e-3)


def test_stated_units_that_the_speeds_deny_are_not(tmp_path):
    result = compare(mesh(), write_hdf5(tmp_path / "s", Header=GADGET))
    assert result["c1"] == pytest.approx(clean_c1(), abs=1e-9)
    assert "but its speeds suit G = 1" in result["cautions"][0]


def test_units_in_the_names_of_columns(tmp_path, warm_flow):
    other = galactic(true_sample(warm_flow, N, 2))
    # A kpc over a km/s is 977.8 Myr.
    header = f"t = {other.time * 977.792} Myr\nx[kpc] y z v_x (km/s) vy vz mass_Msun"
    table = np.column_stack([other.positions, other.velocities, other.masses * 1e10])
    np.savetxt(tmp_path / "s", table, header=header)
    result = compare(warm_flow, tmp_path / "s", radius=RADIUS)
    assert result["time"] == pytest.approx(2, rel=1e-4) and result["gravity"] == pytest.approx(
        4.3009e-6, 1e-4
    )


@pytest.mark.parametrize(
    ("sides", "lowest", "centre"),
    [(100.0, 0, 0), (8.0, 0, [7.5, 4, 1]), ([20.0, 30, 40], 0, 19), (10.0, -5, 5)],
)
def test_a_sphere_across_the_faces_of_a_box_is_unwrapped(tmp_path, sides, lowest, centre):
    fields = datasets_of()
    fields["Coordinates"] = (fields["Coordinates"] + centre - lowest) % sides + lowest
    result = compare(mesh(), write_hdf5(tmp_path / "s", {1: fields}, Header={"BoxSize": sides}))
    assert result["c1"] == pytest.approx(clean_c1(), abs=1e-4) and not result["cautions"]


def test_a_box_that_the_file_does_not_state_is_suggested_and_taken():
    x, u = sample()
    assert "about --box 50." in compare(mesh(), wrapped := ParticleArrays(x % 50, u))["cautions"][0]
    assert compare(mesh(), wrapped, box=50)["c1"] == pytest.approx(clean_c1(), abs=1e-4)


@pytest.mark.parametrize("side", [1.0, 4.0, 5.5, 100.0])
def test_the_box_of_an_open_run_moves_nothing(tmp_path, side):
    path = write_hdf5(tmp_path / "s", Header={"BoxSize": side})
    assert compare(mesh(), path)["c1"] == pytest.approx(clean_c1(), abs=1e-12)


@pytest.mark.parametrize("name", ["radius", "gravity", "box", "time"])
@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_flags_must_be_finite(name, value):
    with pytest.raises(InputError, match=name):
        compare(mesh(), ParticleArrays(*sample()), **{name: value})


def test_the_command_takes_the_flags(tmp_path):
    x, u = sample()
    counts, table = [0, N, 0, 0, 0, 0], [MASS / N] * 6
    path = write_snapshot(tmp_path / "s", x * LENGTH % 900, u * SPEED, counts, table, time=7)
    flags = f"--radius {RADIUS} --gravity {G} --time 0 --box 900 --json"
    result = json.loads(call("phasematch compare warm", path, flags).stdout)
    assert result["c1"] == pytest.approx(
        compare("warm", ParticleArrays(x, u, time=0))["c1"], abs=0.005
    )
