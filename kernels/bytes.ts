/** Copies `length` bytes and up to 32 more, and returns the address after the first `length`. */
export function copy(to: usize, from: usize, length: u32): usize {
  let done: u32 = 0;
  do {
    const front = v128.load(from + done);
    const back = v128.load(from + done, 16);
    v128.store(to + done, front);
    v128.store(to + done, back, 16);
    done += 32;
  } while (done < length);
  return to + length;
}

/** Zeroes `length` bytes and up to 16 more. On shared memory, a typed array's own `fill` goes byte by byte. */
export function clear(at: usize, length: u32): void {
  for (let done: u32 = 0; done < length; done += 16) v128.store(at + done, i32x4.splat(0));
}
