import { createModel } from "js-crc";
import { expect, test } from "vitest";
import { appendCheck, CRC_NAMES, catalogueCrc } from "../../src/model/format/checksum.js";
import { viewOf } from "../../src/model/format/memory.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { uniformSource } from "../support/network.js";
import { refusalOf } from "../support/refusal.js";

/** The check values in Greg Cook's catalogue of parametrised CRC algorithms. */
const PUBLISHED = `
  CRC-8/AUTOSAR=df CRC-8/BLUETOOTH=26 CRC-8/CDMA2000=da CRC-8/DARC=15 CRC-8/DVB-S2=bc CRC-8/GSM-A=37
  CRC-8/GSM-B=94 CRC-8/HITAG=b4 CRC-8/I-432-1=a1 CRC-8/I-CODE=7e CRC-8/LTE=ea CRC-8/MAXIM-DOW=a1
  CRC-8/MIFARE-MAD=99 CRC-8/NRSC-5=f7 CRC-8/OPENSAFETY=3e CRC-8/ROHC=d0 CRC-8/SAE-J1850=4b CRC-8/SMBUS=f4
  CRC-8/TECH-3250=97 CRC-8/WCDMA=25 CRC-16/ARC=bb3d CRC-16/CDMA2000=4c06 CRC-16/CMS=aee7
  CRC-16/DDS-110=9ecf CRC-16/DECT-R=007e CRC-16/DECT-X=007f CRC-16/DNP=ea82 CRC-16/EN-13757=c2b7
  CRC-16/GENIBUS=d64e CRC-16/GSM=ce3c CRC-16/IBM-3740=29b1 CRC-16/IBM-SDLC=906e
  CRC-16/ISO-IEC-14443-3-A=bf05 CRC-16/KERMIT=2189 CRC-16/LJ1200=bdf4 CRC-16/M17=772b
  CRC-16/MAXIM-DOW=44c2 CRC-16/MCRF4XX=6f91 CRC-16/MODBUS=4b37 CRC-16/NRSC-5=a066
  CRC-16/OPENSAFETY-A=5d38 CRC-16/OPENSAFETY-B=20fe CRC-16/PROFIBUS=a819 CRC-16/RIELLO=63d0
  CRC-16/SPI-FUJITSU=e5cc CRC-16/T10-DIF=d0db CRC-16/TELEDISK=0fb3 CRC-16/TMS37157=26b1 CRC-16/UMTS=fee8
  CRC-16/USB=b4c8 CRC-16/XMODEM=31c3 CRC-24/BLE=c25a56 CRC-24/FLEXRAY-A=7979bd CRC-24/FLEXRAY-B=1f23b8
  CRC-24/INTERLAKEN=b4f3e6 CRC-24/LTE-A=cde703 CRC-24/LTE-B=23ef52 CRC-24/OPENPGP=21cf02
  CRC-24/OS-9=200fa5 CRC-32/AIXM=3010bf7f CRC-32/AUTOSAR=1697d06a CRC-32/BASE91-D=87315576
  CRC-32/BZIP2=fc891918 CRC-32/CD-ROM-EDC=6ec2edc4 CRC-32/CKSUM=765e7680 CRC-32/ISCSI=e3069283
  CRC-32/ISO-HDLC=cbf43926 CRC-32/JAMCRC=340bc6d9 CRC-32/MEF=d2c22f51 CRC-32/MPEG-2=0376e6e7
  CRC-32/XFER=bd0be338`
  .trim()
  .split(/\s+/)
  .map((entry) => entry.split("="));

/** The bytes that a segment ending in this CRC has after `message`. */
function crcOf(segmentCrc, message = Buffer.from("123456789"), headerOrder = "big") {
  const { check } = modelOf({ segmentCrc, headerOrder }).layout;
  const bytes = Buffer.concat([message, Buffer.alloc(check.bytes)]);
  appendCheck(check, viewOf(bytes), 0, bytes.length);
  return bytes.subarray(message.length).toString("hex");
}

test("every catalogue CRC of 8, 16, 24 or 32 bits gives its published check value", () => {
  expect(PUBLISHED.map(([name]) => [name, crcOf(name)])).toEqual(PUBLISHED);
  const distinct = (names) => new Set(names.map((name) => JSON.stringify(catalogueCrc(name))));
  const whole = CRC_NAMES.filter((name) => [8, 16, 24, 32].includes(catalogueCrc(name).width));
  expect(distinct(PUBLISHED.map(([name]) => name))).toEqual(distinct(whole));
});

test("random parameters agree with js-crc, in either byte order", () => {
  const uniform = uniformSource(1);
  for (let trial = 0; trial < 64; trial++) {
    const width = 8 * (1 + (trial & 3));
    const [poly, init, xorout] = [1, 0, 0].map((odd) => (Math.floor(uniform() * 2 ** width) | odd) >>> 0);
    const crc = { width, poly, init, refin: (trial & 4) > 0, refout: (trial & 8) > 0, xorout };
    const message = Buffer.from(Array.from({ length: trial }, () => 256 * uniform()));
    const expected = Buffer.from(createModel(crc).array([...message]));
    expect(crcOf(crc, message)).toBe(expected.toString("hex"));
    expect(crcOf(crc, message, "little")).toBe(expected.reverse().toString("hex"));
  }
});

test.each([
  ["crc-8/smbus", "f4"],
  ["CRC8_SMBUS", "f4"],
  ["CRC-32C", "e3069283"],
  ["xmodem", "31c3"],
  ["CRC-16", "29b1"],
  [
    'width=8 poly=0x07 init=0x00 refin=false refout=false xorout=0x00 check=0xf4 residue=0x00 name="CRC-8/SMBUS"',
    "f4",
  ],
  ["{width: 16, poly: 0x8005, init: 0, refin: true, refout: true, xorout: 0}", "bb3d"],
])("%s is read", (written, check) => {
  expect(crcOf(written)).toBe(check);
  expect(crcOf(scenarioOf({ segmentCrc: written }).segmentCrc)).toBe(check);
});

const SMBUS = { width: 8, poly: 7, init: 0, refin: false, refout: false, xorout: 0 };

test.each([
  ["CRC-8/SMBOS", /did you mean CRC-8\/SMBUS/],
  ["CRC-12/UMTS", /8, 16, 24 or 32 bits wide, not "12"/],
  ["CRC-64/XZ", /not "64"/],
  [{ ...SMBUS, poly: 0x107 }, /poly: .*255/],
  [{ ...SMBUS, xorout: null }, /lack xorout/],
  [{ ...SMBUS, check: 0xf5 }, /give 0xf4 for "123456789"/],
])("%j is refused", async (segmentCrc, cause) => {
  expect(await refusalOf(() => modelOf({ segmentCrc }))).toMatch(cause);
});
