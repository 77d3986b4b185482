import { alphanumerics } from '../alphabet.js';
import { binaryColumn, fixedWidthValues } from '../batch.js';
import { lengthOption } from '../bounds.js';
import { ByteBuffer } from '../byte-buffer.js';
import { defineField } from '../field-type.js';
import { MD5_PADDING_BYTES, md5 } from '../md5.js';
import { md5Values } from '../value-types.js';

export const hashMd5 = defineField({
  type: 'HASHMD5',
  aliases: ['HASH_MD5'],
  summary: 'The 16-byte MD5 digest of random letters and digits.',
  options: { length: lengthOption('Characters that are hashed. Default: 20.') },
  values: md5Values,
  takesPossibleValues: true,
  compile: ({ length = 20 }, { random, capacity }) => {
    const column = binaryColumn(capacity, 16);
    const message = new ByteBuffer();
    const characters = alphanumerics();
    return {
      column,
      fill: (rows) => {
        const digests = fixedWidthValues(column, rows.count, 16);
        const text = message.reserve(length + MD5_PADDING_BYTES);
        for (let i = 0; i < rows.count; i++) {
          characters.write(random, rows, i, 0, length, text, 0);
          md5(text, length, digests, 16 * i);
        }
      },
    };
  },
});
