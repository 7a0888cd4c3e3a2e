// Bytes as compressed base64.

function piped(
  bytes: Uint8Array<ArrayBuffer>,
  through: GenericTransformStream,
): ReadableStream<Uint8Array<ArrayBuffer>> {
  return new Blob([bytes]).stream().pipeThrough(through);
}

/** In the alphabet for URLs. */
export async function pack(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const packed = new Uint8Array(await new Response(piped(bytes, new CompressionStream("deflate"))).arrayBuffer());
  const base64 = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Fails if it is damaged, or would give more than `most` bytes. */
export async function unpack(text: string, most = Infinity): Promise<ArrayBuffer> {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const packed = new Uint8Array(binary.length);
  for (let index = 0; index < binary.length; index++) packed[index] = binary.charCodeAt(index);
  let size = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > most) throw new Error("it is too large");
      controller.enqueue(chunk);
    },
  });
  return new Response(piped(packed, new DecompressionStream("deflate")).pipeThrough(bounded)).arrayBuffer();
}
