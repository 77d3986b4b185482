import { counted } from '../../shared/util/units.js';
import { emptyTable, type FieldBuilder, named, type SourceSchema, type TableBuilder } from './source-schema.js';
import { applyCheck } from './sql-checks.js';
import { asWritten, Cursor, isSign, isWord, splitAtCommas, sqlStatements, type Token } from './sql-tokens.js';
import { sqlType, typeName } from './sql-types.js';

const TABLE_MODIFIERS = `OR REPLACE EXTERNAL TEMPORARY TEMP GLOBAL LOCAL UNLOGGED TRANSACTIONAL MANAGED
  FOREIGN`.split(/\s+/);
const COLUMN_CLAUSES =
  `NOT NULL PRIMARY NON UNIQUE REFERENCES DEFAULT CHECK CONSTRAINT COMMENT GENERATED COLLATE ENCODING
  COMPRESSION BLOCK_SIZE STORAGE AUTO_INCREMENT`.split(/\s+/);

/** Reads the tables of Hive, Impala or PostgreSQL DDL, as written by hand or dumped. Throws `SyntaxFault`. */
export function readSql(sql: string): SourceSchema {
  const reader = new SqlReader(/`|\b(STORED\s+AS|PARTITIONED\s+BY|STRING|EXTERNAL)\b/i.test(sql));
  for (const statement of sqlStatements(sql)) reader.statement(new Cursor(statement));
  return reader.finish();
}

class SqlReader {
  /** Until `finish`, each table's name has its SQL schema in front. */
  private readonly tables: TableBuilder[] = [];
  private readonly notes: string[] = [];
  private readonly userTypes = new Map<string, Pick<FieldBuilder, 'type' | 'allowedValues'>>();
  private readonly checks: { table: TableBuilder; tokens: Token[] }[] = [];
  private skipped = 0;

  constructor(private readonly isHadoop: boolean) {}

  statement(cursor: Cursor): void {
    if (cursor.take('ALTER', 'TABLE')) this.alterTable(cursor);
    else if (cursor.take('CREATE')) this.create(cursor);
    else this.skipped++;
  }

  private create(cursor: Cursor): void {
    while (isWord(cursor.peek(), ...TABLE_MODIFIERS)) cursor.next();
    if (cursor.take('TABLE')) this.createTable(cursor);
    else if (cursor.take('TYPE') || cursor.take('DOMAIN')) this.createType(cursor);
    else if (cursor.take('UNIQUE', 'INDEX')) this.createUniqueIndex(cursor);
    else this.skipped++;
  }

  finish(): SourceSchema {
    const { tables, notes } = this;
    for (const { table, tokens } of this.checks)
      if (!applyCheck(tokens, table.fields))
        notes.push(`${bare(table.name)}: CHECK (${asWritten(tokens)}) is not kept.`);
    if (this.skipped > 0) notes.push(`${counted(this.skipped, 'other statement')} had nothing for a model.`);
    const short = ({ name }: TableBuilder): string =>
      tables.filter((other) => bare(other.name) === bare(name)).length > 1 ? name : bare(name);
    const renamed = tables.map((table) => ({
      ...table,
      name: short(table),
      foreignKeys: table.foreignKeys.map((key) => {
        const parent = this.find(key.parent, table);
        return { ...key, parent: parent ? short(parent) : key.parent };
      }),
    }));
    return { tables: renamed, notes };
  }

  /** A bare name means the table in the schema of `from`, if there is one. */
  private find(name: string, from?: TableBuilder): TableBuilder | undefined {
    const { tables } = this;
    const isIt = (table: TableBuilder): boolean =>
      bare(table.name).toLowerCase() === bare(name).toLowerCase() && !(name.includes('.') && table.name.includes('.'));
    return named(tables, name) ?? named(tables, (from?.name.replace(/[^.]*$/, '') ?? '') + name) ?? tables.find(isIt);
  }

  private createTable(cursor: Cursor): void {
    cursor.take('IF', 'NOT', 'EXISTS');
    const table = emptyTable(cursor.qualifiedName());
    const elements = cursor.group();
    if (!elements || named(this.tables, table.name)) {
      const why = elements
        ? 'it is created twice, and only the first counts'
        : 'it lists no columns, so it is left out';
      return void this.notes.push(`${bare(table.name)}: ${why}.`);
    }
    this.tables.push(table);
    for (const element of splitAtCommas(elements)) this.element(table, new Cursor(element));
    while (cursor.peek()) {
      if (cursor.take('PARTITIONED', 'BY')) this.partitionColumns(table, cursor.group() ?? []);
      else if (cursor.take('INHERITS'))
        this.notes.push(`${bare(table.name)}: the columns that it inherits are left out.`);
      else cursor.next();
    }
  }

  /** Hive's partition columns are columns of their own. Iceberg's are transforms of other columns. */
  private partitionColumns(table: TableBuilder, tokens: readonly Token[]): void {
    for (const item of splitAtCommas(tokens).filter(([, type]) => type?.kind === 'word'))
      this.column(table, new Cursor(item)).isPartition = true;
  }

  private alterTable(cursor: Cursor): void {
    cursor.take('IF', 'EXISTS');
    cursor.take('ONLY');
    const table = this.find(cursor.qualifiedName());
    for (const action of splitAtCommas(cursor.rest).map((tokens) => new Cursor(tokens))) {
      if (table && action.take('ADD')) {
        const many = action.take('COLUMNS') ? action.group() : undefined;
        action.take('COLUMN');
        action.take('IF', 'NOT', 'EXISTS');
        if (isWord(action.peek(), 'PARTITION', 'RANGE')) this.skipped++;
        else for (const element of many ? splitAtCommas(many) : [action.rest]) this.element(table, new Cursor(element));
      } else if (
        table &&
        isWord(action.peek(), 'DROP', 'RENAME', 'CHANGE', 'REPLACE') &&
        !isWord(action.peek(1), 'CONSTRAINT', 'PARTITION')
      ) {
        this.notes.push(`${bare(table.name)}: ${asWritten(action.rest)} is not followed.`);
      } else this.skipped++;
    }
  }

  private createType(cursor: Cursor): void {
    const name = bare(cursor.qualifiedName()).toLowerCase();
    cursor.take('AS');
    if (!cursor.take('ENUM')) return void this.userTypes.set(name, this.type(cursor));
    const values = (cursor.group() ?? []).filter(({ kind }) => kind === 'text').map(({ text }) => text);
    this.userTypes.set(name, { type: { name: 'string' }, allowedValues: values });
  }

  private createUniqueIndex(cursor: Cursor): void {
    while (cursor.peek() && !cursor.take('ON')) cursor.next();
    cursor.take('ONLY');
    const table = this.find(cursor.qualifiedName());
    if (cursor.take('USING')) cursor.next();
    table?.uniqueKeys.push(namesIn(cursor.group()));
  }

  private element(table: TableBuilder, cursor: Cursor): void {
    if (cursor.take('CONSTRAINT')) cursor.next();
    const [first, second] = [cursor.peek(), cursor.peek(1)];
    if (isWord(first, 'LIKE', 'EXCLUDE'))
      return void this.notes.push(`${bare(table.name)}: ${asWritten(cursor.rest)} is not kept.`);
    const isConstraint =
      (isWord(first, 'PRIMARY', 'FOREIGN', 'NON') && isWord(second, 'KEY', 'UNIQUE')) ||
      (isWord(first, 'UNIQUE', 'CHECK') && (second?.kind === 'group' || isWord(second, 'NULLS')));
    if (isConstraint) this.constraints(table, cursor);
    else if (first) this.column(table, cursor);
  }

  private column(table: TableBuilder, cursor: Cursor): FieldBuilder {
    const name = cursor.next()!.text;
    const column: FieldBuilder = { name, ...this.type(cursor), isNullable: true, isNullableByDefault: true };
    column.isSerial = /serial/i.test(column.declaredType ?? '');
    table.fields.push(column);
    this.constraints(table, cursor, column);
    return column;
  }

  private type(cursor: Cursor): Pick<FieldBuilder, 'declaredType' | 'type' | 'allowedValues'> {
    const tokens: Token[] = [];
    for (let depth = 0; cursor.peek() && (depth > 0 || !isWord(cursor.peek(), ...COLUMN_CLAUSES)); ) {
      const token = cursor.next()!;
      depth += Number(isSign(token, '<')) - Number(isSign(token, '>'));
      tokens.push(token);
    }
    const known = this.userTypes.get(typeName(tokens)) ?? { type: sqlType(tokens, this.isHadoop) };
    return { ...known, declaredType: asWritten(tokens) };
  }

  /** Reads a column's constraints or, without `column`, a table constraint that names its columns. */
  private constraints(table: TableBuilder, cursor: Cursor, column?: FieldBuilder): void {
    let columns = column ? [column.name] : [];
    const listed = (): string[] => (column ? columns : namesIn(cursor.rest.find(isGroup)?.tokens));
    while (cursor.peek()) {
      if (cursor.take('NON', 'UNIQUE', 'PRIMARY', 'KEY')) continue;
      if (cursor.take('PRIMARY', 'KEY')) table.primaryKey = listed();
      else if (cursor.take('UNIQUE')) table.uniqueKeys.push(listed());
      else if (cursor.take('FOREIGN', 'KEY')) columns = listed();
      else if (cursor.take('REFERENCES'))
        table.foreignKeys.push({ columns, parent: cursor.qualifiedName(), parentColumns: namesIn(cursor.group()) });
      else if (cursor.take('CHECK')) this.checks.push({ table, tokens: cursor.group() ?? [] });
      else if (column && cursor.take('NOT', 'NULL')) setNullable(column, false);
      else if (column && (cursor.take('IDENTITY') || cursor.take('NEXTVAL') || cursor.take('AUTO_INCREMENT')))
        column.isSerial = true;
      else if (cursor.take('SET') || cursor.take('DEFAULT', 'NULL')) cursor.take('NULL');
      else if (column && cursor.take('NULL')) setNullable(column, true);
      else cursor.next();
    }
  }
}

function setNullable(column: FieldBuilder, isNullable: boolean): void {
  column.isNullable = isNullable;
  column.isNullableByDefault = false;
}

function isGroup(token: Token): token is Token & { kind: 'group' } {
  return token.kind === 'group';
}

function namesIn(tokens: readonly Token[] = []): string[] {
  // An index may be on `lower((email)::text)`.
  return splitAtCommas(tokens).map((item) => {
    const inner = item.slice(0, 2).find(isGroup);
    return inner ? (namesIn(inner.tokens)[0] ?? '') : item[0].text;
  });
}

function bare(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}
