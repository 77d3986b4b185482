import { binaryColumn, evenValues } from '../../batch/batch.js';
import { ByteBuffer } from '../../batch/byte-buffer.js';
import { option } from '../../model/options.js';
import { ALPHANUMERICS } from '../alphabet.js';
import { lengthOption } from '../bounds.js';
import { defineField } from '../field-type.js';
import { MD5_PADDING_BYTES, md5Values } from '../value-types.js';

const LENGTH = option.withDefault(lengthOption('Characters that are hashed.'), 20);

export const hashMd5 = defineField({
  type: 'HASHMD5',
  aliases: ['HASH_MD5'],
  summary: 'The 16-byte MD5 digest of random letters and digits.',
  options: { length: LENGTH },
  values: md5Values,
  takesPossibleValues: true,
  neverRepeats: ({ length = LENGTH.default }) => length >= 16,
  compile: ({ length = LENGTH.default }, { random: { keyA, keyB }, arena }) => {
    const column = binaryColumn(arena, 16);
    const digests = evenValues(arena, column, 16)(arena.capacity);
    const message = arena.memo('message to hash', () => new ByteBuffer(arena));
    const { first, size } = ALPHANUMERICS;
    return {
      column,
      fill: (rows) => {
        const text = message.reserve(Math.min(4, rows.count) * (length + MD5_PADDING_BYTES));
        arena.kernels.randomTextDigests(rows.address, keyA, keyB, first, size, length, text, digests);
      },
    };
  },
});
