// Reads the polygons of a vector tile's first layer.

class Reader {
  at = 0;

  constructor(bytes) {
    this.bytes = bytes;
  }

  varint() {
    for (let value = 0, size = 1; ; size *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * size;
      if (!(byte & 128)) return value;
    }
  }

  // For each field's number, its values.
  fields() {
    const found = {};
    while (this.at < this.bytes.length) {
      const key = this.varint(), kind = key & 7, size = kind === 1 ? 8 : this.varint();
      (found[key >> 3] ??= []).push(kind ? this.bytes.subarray(this.at, (this.at += size)) : size);
    }
    return found;
  }

  packed() {
    const values = [];
    while (this.at < this.bytes.length) values.push(this.varint());
    return values;
  }
}

function pathOf(commands, scale) {
  const path = new Path2D();
  let at = 0, x = 0, y = 0;
  const step = () => (commands[at] >> 1) ^ -(commands[at++] & 1);
  while (at < commands.length) {
    const kind = commands[at] & 7, points = commands[at++] >> 3;
    if (kind === 7) path.closePath();
    else for (let n = 0; n < points; n++) path[kind === 1 ? "moveTo" : "lineTo"]((x += step()) * scale, (y += step()) * scale);
  }
  return path;
}

// Each with the text under `key`, and its outline on a square of `side` pixels.
export function polygonsIn(buffer, key, side) {
  const [bytes] = new Reader(new Uint8Array(buffer)).fields()[3] ?? [];
  if (!bytes) return [];
  const layer = new Reader(bytes).fields(), text = (bytes) => new TextDecoder().decode(bytes), wanted = layer[3].map(text).indexOf(key);
  return layer[2].map((bytes) => {
    const feature = new Reader(bytes).fields(), tags = new Reader(feature[2][0]).packed();
    const value = layer[4][tags[tags.findIndex((tag, at) => at % 2 === 0 && tag === wanted) + 1]];
    return { name: text(new Reader(value).fields()[1][0]), path: pathOf(new Reader(feature[4][0]).packed(), side / layer[5][0]) };
  });
}
