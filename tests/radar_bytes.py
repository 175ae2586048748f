"""Small radar files, built byte by byte from the formats' descriptions."""

import struct
import zipfile
from functools import reduce
from itertools import product
from operator import xor

import h5py
import numpy as np
import segyio

from gprmap.radar.formats import read_radar

RAMP = np.arange(-30, 30).reshape(6, 10)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}"


def gga(minutes, quality=1):
    return sentence(f"GNGGA,120000,23{minutes:07.4f},S,07015.0000,W,{quality},08,1.0,1200.5,M,30.0,M,,")


def dzt(folder, samples, antennas=(b"400MHz",), offset_code=1024, traces_per_m=50.0):
    blocks = []
    for channel, antenna in enumerate(antennas):
        block = bytearray(1024)
        struct.pack_into("<4H", block, 0, 0x00FF, offset_code, samples.shape[-1], 8 * samples.itemsize)
        struct.pack_into("<f", block, 14, traces_per_m)
        struct.pack_into("<f", block, 26, 5.0 * (channel + 1))
        struct.pack_into("<H", block, 52, len(antennas))
        block[98 : 98 + len(antenna)] = antenna
        blocks.append(block)
    head = b"".join(blocks).ljust(offset_code * 1024 if offset_code < 1024 else 0, b"\0")
    (folder / "a.DZT").write_bytes(head + samples.tobytes())
    return folder / "a.DZT"


def rd3(folder, name="a.rd3", dtype="<i2", extra=""):
    text = "SAMPLES:10\nFREQUENCY:2000\nLAST TRACE:6\nDISTANCE FLAG:1\nDISTANCE INTERVAL: 0.05\n"
    (folder / "a.rad").write_text(text + extra)
    RAMP.astype(dtype).tofile(folder / name)
    return folder / name


def iprb(folder, bits=16, trigger="wheel"):
    (folder / "a_A01.iprh").write_text(
        f"DATA VERSION: {bits}\nSTART TIME: 09:57:56\nANTENNA: 450 MHz\nANTENNA SERIAL: 222\nSAMPLES: 10\n"
        f"FREQUENCY: 2000\nLAST TRACE: 6\nTRIG SOURCE: {trigger}\nDISTANCE INTERVAL: 0.018\n"
        "USER DISTANCE INTERVAL: 0.02\n"
    )
    RAMP.astype(f"<i{bits // 8}").tofile(folder / "a_A01.iprb")
    return folder / "a_A01.iprb"


def gpz(folder, entries=("line1",)):
    line = dt1(folder)
    with zipfile.ZipFile(folder / "a.gpz", "w", zipfile.ZIP_DEFLATED) as project:
        for entry, part in product(entries, (line, line.with_suffix(".HD"))):
            project.writestr(zipfile.ZipInfo(entry + part.suffix), part.read_bytes())
    for part in (line, line.with_suffix(".HD")):
        part.unlink()
    return folder / "a.gpz"


def gprmax(folder):
    with h5py.File(folder / "a.out", "w") as file:
        file.attrs.update({"dt": 5e-10, "rxsteps": [3, 0, 0], "dx_dy_dz": [0.002] * 3})
        file["rxs/rx1/Ex"], file["rxs/rx1/Ez"] = 0.0 * RAMP.T, 1.0 * RAMP.T
        file["rxs/rx1"].attrs["Position"] = [0.14, 0.2, 0]
        file.create_group("srcs/src1").attrs["Position"] = [0.1, 0.2, 0]
    return folder / "a.out"


def dt1(folder, dtype="<i2", extra="", positions=((0, 0, 0),) * 6):
    (folder / "a.HD").write_text(
        "1234\nNUMBER OF TRACES = 6\nNUMBER OF PTS/TRC = 10\nTOTAL TIME WINDOW = 8\nSTEP SIZE USED = 0.25\n" + extra
    )
    with (folder / "a.DT1").open("wb") as file:
        for index, trace in enumerate(RAMP.astype(dtype)):
            head = struct.pack("<8f3d", index + 1, index * 0.25, 10, 0, 0, trace.itemsize, 8, 1, *positions[index])
            file.write(head.ljust(128, b"\0") + trace.tobytes())
    return folder / "a.DT1"


def sgy(folder, code=5, endian="big", x=(0,) * 6, y=(0,) * 6, scalar=1, units=1, system=1):
    spec = segyio.spec()
    spec.samples, spec.tracecount, spec.format, spec.endian = range(10), 6, code, endian
    with segyio.create(folder / "a.sgy", spec) as file:
        file.bin.update(hdt=400, mfeet=system)
        for index, trace in enumerate(RAMP):
            su = segyio.su
            file.header[index] = {su.sx: x[index], su.sy: y[index], su.scalco: scalar, su.counit: units, su.ns: 10}
            file.trace[index] = trace.astype(file.dtype)
    return folder / "a.sgy"


def header_of(path):
    return read_radar(path)[0].header
