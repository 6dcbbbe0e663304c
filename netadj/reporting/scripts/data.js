// The records that Python has left in the page, and small pieces of HTML. Text is never parsed.

/** The numbers of a `Packed` column of packing.py. */
function unpack({ step, first, width, base64 }) {
  const bytes = atob(base64);
  const blank = 256 ** width - 1;
  return Array.from({ length: bytes.length / width }, (_, row) => {
    let code = 0;
    for (let k = width - 1; k >= 0; k--) code = 256 * code + bytes.charCodeAt(row * width + k);
    return code === blank ? NaN : step * (first + code);
  });
}

/** An element's record, with its columns unpacked. */
function recordOf(holder) {
  return JSON.parse(holder.dataset.record, (_, value) =>
    typeof value?.base64 === "string" ? unpack(value) : value,
  );
}

/** Children that are strings become text. */
function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

/** To three significant digits, but with all of a whole part. */
function numberText(value, decimals) {
  if (!Number.isFinite(value)) return "";
  const size = Math.abs(value);
  if (decimals === undefined && size > 0 && size < 1e-4) return value.toExponential(2);
  const digits = decimals ?? (size ? Math.max(0, 2 - Math.floor(Math.log10(size))) : 0);
  return value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

const stationView = document.getElementById("station-view");
/** The `Facts` of station/facts.py. */
const stations = stationView ? recordOf(stationView) : { names: [] };
const stationPlaces = new Map(stations.names.map((name, place) => [name, place]));
const STATION_LINK = "#station=";

function stationLink(name) {
  return STATION_LINK + encodeURIComponent(name);
}
