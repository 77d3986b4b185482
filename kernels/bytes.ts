/** Copies `length` bytes and up to 16 more, and gives the address after the `length`. */
export function copy(to: usize, from: usize, length: u32): usize {
  let done: u32 = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < length);
  return to + length;
}
