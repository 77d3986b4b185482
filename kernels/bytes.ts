/** Copies `length` bytes and up to 32 more, and gives the address after the `length`. */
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
