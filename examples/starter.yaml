# yaml-language-server: $schema=../schema/model.schema.json
# A Rowmill model. The line above lets an editor complete and check the keys.
# Check it with `coordinator validate`, look at it with `coordinator preview`, and write it with `coordinator run`.
Fields:
  # 1, 2, 3 and so on, across all workers.
  - { name: id, type: INCREMENT_LONG }

  # NAME, CITY, EMAIL and PHONE take a list of countries.
  - { name: name, type: NAME, filters: [France, UK] }
  - { name: city, type: CITY, filters: [France, UK] }

  # A link reads more about the value that another field drew.
  - { name: country, type: LINK, link: $city.country }

  # Bounds are inclusive.
  - { name: quantity, type: INTEGER, min: 1, max: 10 }
  - { name: ordered_at, type: DATE, min_date: 2025-01-01, max_date: "2025-12-31T23:59:59Z" }

  # Weights are relative.
  - { name: status, type: STRING, possible_values_weighted: { paid: 8, open: 2 } }

  # A ghost is there for other fields, and is not written.
  - { name: unit_cents, type: INTEGER, possible_values: [199, 499, 1999], ghost: true }

  # A formula is JavaScript, an injection is text, and conditionals choose. Each reads other fields.
  - name: total_cents
    type: LONG
    formula: ${quantity} * ${unit_cents}
  - name: reference
    type: STRING
    injection: order-${id}
  - name: size
    type: STRING
    conditionals:
      $total_cents>5000: large
      default: small

Table_Names: { LOCAL_FILE_PATH: out/, LOCAL_FILE_NAME: orders }
Options: { ONE_FILE_PER_ITERATION: true, CSV_HEADER: true }
