"""`edgeheart export`: its layouts, what it builds in, and the compilers that take it."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml

import edgeheart
from edgeheart.errors import InputError
from edgeheart.kernel import Config, binding
from edgeheart_host.calibration import Profile
from edgeheart_host.export import TARGETS, library_files, write_library
from signals import heart_pcm, wild_weights
from support import ROOT, need_tool, output_of, run_cli

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wdouble-promotion", "-Werror"]
COMPILERS = {
    "arm": "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb",
    "risc-v": "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 --specs=picolibc.specs",
    "xtensa": "xtensa-lx106-elf-gcc -mlongcalls",
}
# Prints each frame's envelope and murmur, and the energy, on nothing but the built-in settings.
PROBE = """
#include <stdio.h>
#include "edgeheart.h"
static eh_kernel kernel;
static eh_energy energy;
static int16_t history[EH_ENERGY_HISTORY(4000, 100)], samples[80];
static int32_t sums[EH_ENERGY_SUMS(4000, 100)];
static uint64_t squares[100];
static void show(void *user, const eh_frame *frame)
{
    printf("%d %d %d ", frame->envelope_q16[0], frame->scores_q10[0], frame->murmur_q15);
}
int main(int count, char **arguments)
{
    const eh_energy_config buffers = {history, sums, squares, 500 << (count - 1), 100, 30};
    const eh_config config = eh_default_config();
    if (eh_energy_init(&energy, &buffers) || eh_init(&kernel, &config, &energy)) return 1;
    while (fread(samples, 2, 80, stdin) == 80) eh_process(&kernel, samples, 80, show, NULL);
    printf("%llu %u", (unsigned long long)squares[0], config.weights->hash);
}
"""


def exported(target, folder, config=None):
    write_library(library_files(target, config), folder)
    return folder


def sources(folder):
    return sorted(
        path for part in ("kernel", "link", "convert") for path in folder.glob(f"{part}/*.c")
    )


@pytest.mark.parametrize("target", TARGETS)
def test_every_source_is_exported_unchanged(target):
    files = library_files(target)
    for path in (
        p for part in ("include", "kernel", "link", "convert") for p in ROOT.glob(f"csrc/{part}/*")
    ):
        name = f"{path.parent.name}/{path.name}"
        name = "src/" + name.removeprefix("include/") if target == "arduino" else name
        assert files[name] == path.read_text() or name.endswith(
            ("kernel/weights.c", "kernel/defaults.c")
        )
    assert files["LICENSE"] == (ROOT / "LICENSE").read_text()
    assert "no physical board has been tried" in files["README.md"]
    assert not [name for name, text in files.items() if re.search("@[A-Z_]+@", text)]


def test_the_manifests_have_what_their_tools_need():
    arduino, idf, zephyr = map(library_files, ("arduino", "esp-idf", "zephyr"))
    properties = dict(line.split("=", 1) for line in arduino["library.properties"].splitlines())
    assert {"name", "author", "maintainer", "sentence", "paragraph", "url"} <= set(properties)
    assert all(f"src/{header}" in arduino for header in properties["includes"].split(","))
    assert all(f"{name.split('/')[1]}.ino" in name for name in arduino if name.endswith(".ino"))
    manifests = (
        properties,
        json.loads(arduino["library.json"]),
        yaml.safe_load(idf["idf_component.yml"]),
    )
    assert {manifest["version"] for manifest in manifests} == {edgeheart.__version__}
    build = yaml.safe_load(zephyr["zephyr/module.yml"])["build"]
    assert f"{build['cmake']}/CMakeLists.txt" in zephyr
    asked = set(re.findall(r"CONFIG_(EDGEHEART\w*)", "".join(zephyr.values())))
    assert asked == set(re.findall(r"^config (\w+)", zephyr[build["kconfig"]], re.M))


@pytest.mark.parametrize("network", ["shipped", "own"])
def test_weights_and_settings_are_built_in(tmp_path, network):
    config = Config(
        offset=-40, gain_q8=700, band_hz=(30, 150), murmur_offset_q10=900, energy_band_hz=(40, 300)
    )
    config = replace(config, weights=wild_weights()) if network == "own" else config
    library, samples = exported("c", tmp_path / "library", config), heart_pcm(8) // 4
    (tmp_path / "probe.c").write_text(PROBE)
    kernel = library.glob("kernel/*.c")
    output_of(
        need_tool("cc"),
        f"-I{library}/include",
        *kernel,
        tmp_path / "probe.c",
        "-o",
        tmp_path / "probe",
    )
    for doublings in range(4):
        desktop = binding.Kernel(replace(config, energy_rate_hz=500 << doublings))
        frames = desktop.process(samples)
        *found, squares, built = map(
            int, output_of(tmp_path / "probe", *"x" * doublings, input=samples.tobytes()).split()
        )
        meant = np.c_[
            frames["envelope_q16"][:, 0], frames["scores_q10"][:, 0], frames["murmur_q15"]
        ]
        assert found == meant.ravel().tolist()
        assert built == config.weights.hash
        assert network == "own" or squares == desktop.energy.squares[0] > 0


def test_the_command_builds_in_the_files_that_it_is_given(tmp_path):
    profile, weights = Profile(band_hz=(30, 150)), wild_weights()
    profile.save(tmp_path / "profile.json")
    weights.save(tmp_path / "weights.json")
    flags = "--weights weights.json --profile profile.json --out lib/edgeheart"
    done = run_cli("export", "arduino", *flags.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert f"your weights ({weights.hash:08x})" in done.stdout
    files = library_files("arduino", profile.device_config(Config(weights=weights)))
    for name in ("src/kernel/defaults.c", "src/kernel/weights.c"):
        assert (tmp_path / "lib/edgeheart" / name).read_text() == files[name]
        assert files[name] != library_files("arduino")[name]


@pytest.mark.parametrize(
    ("arguments", "status", "named"),
    [("stm32 --out a", 2, "zephyr"), ("c --out a --weights none.json", 1, "none.json")],
)
def test_a_mistake_writes_nothing(tmp_path, arguments, status, named):
    done = run_cli("export", *arguments.split(), cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (status, [])
    assert named in done.stderr
    assert "Traceback" not in done.stderr


def test_nothing_of_the_users_is_lost(tmp_path):
    files = library_files("c")
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(InputError, match=r"README\.md exists and differs.*--overwrite"):
        write_library(files, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert write_library(files, tmp_path, overwrite=True) == []
    (old := tmp_path / "kernel/old.c").write_text("mine")
    assert write_library(files, tmp_path) == [old]
    assert old.read_text() == "mine"
    shutil.rmtree(tmp_path / "link")
    (tmp_path / "link").write_text("mine")
    with pytest.raises(InputError, match="cannot write"):
        write_library(files, tmp_path, overwrite=True)
    with pytest.raises(InputError, match="own sources"):
        write_library({}, ROOT / "csrc", overwrite=True)


def test_cmake_builds_the_c_library_and_its_examples(tmp_path):
    library, build = exported("c", tmp_path / "a library"), tmp_path / "build"
    output_of(need_tool("cmake"), "-S", library, "-B", build, f"-DCMAKE_C_FLAGS={' '.join(STRICT)}")
    output_of("cmake", "--build", build)
    out = output_of(build / "edgeheart_example", input=heart_pcm(10).tobytes())
    assert (out.count("S1 at"), out.count("S2 at")) == (12, 12)
    assert "does not repeat" in out
    words = heart_pcm(10, 48000).astype(np.int32) << 16
    assert output_of(build / "edgeheart_converter", input=words.tobytes()).count("Beat at") == 12

    (tmp_path / "user.cpp").write_text(
        '#include "edgeheart_convert.h"\n'
        "int main() { eh_link link; eh_resampler resampler;\n"
        "  return eh_resampler_init(&resampler, 44100) + (eh_link_init(&link, 0) == EH_OK) +\n"
        "      (eh_delay_ms() == 0) + eh_from_unsigned(512, 10); }\n"
    )
    archives = [build / f"libedgeheart_{part}.a" for part in ("convert", "link", "kernel")]
    flags = ["-std=c++11", "-pedantic", *STRICT, f"-I{library}/include"]
    output_of(need_tool("c++"), *flags, tmp_path / "user.cpp", *archives, "-o", tmp_path / "user")
    output_of(tmp_path / "user")
    assert "eh_resample" not in output_of("nm", build / "edgeheart_example")


@pytest.mark.parametrize("processor", COMPILERS)
def test_the_arduino_sources_build_with_only_src_on_the_path(tmp_path, processor):
    compiler, *flags = COMPILERS[processor].split()
    src = exported("arduino", tmp_path / "library") / "src"
    flags += [*STRICT, "-std=c99", "-Os", f"-I{src}"]
    for source in sources(src):
        made = tmp_path / f"{source.parent.name}-{source.stem}.o"
        output_of(need_tool(compiler), *flags, "-c", source, "-o", made)
    nm = [compiler.replace("gcc", "nm"), "-j", *tmp_path.glob("*.o")]
    defined = output_of(*nm, "-g", "--defined-only").split()
    assert [name for name in defined if not name.startswith("eh_")] == []
    integer_helpers = r"mem(cpy|set|move)|__aeabi_u?[il]\w+|__\w+[sd]i[23]"
    needed = set(output_of(*nm, "-u").split()) - set(defined)
    assert [name for name in needed if not re.fullmatch(integer_helpers, name)] == []
