model_name: shipments
Fields:
  - { name: tracking, type: STRING_REGEX, regex: "[A-Z]{2}[0-9]{9}-[air,sea,road]{1}" }
  - { name: sent_at, type: DATE, min_date: 2024-01-01, max_date: "2025-12-31T23:59:59Z" }
  - { name: promised, type: DATE_AS_STRING, pattern: "EEEE d MMMM yyyy, 'by' h a", min_date: 2026-01-01, max_date: 2026-12-31 }
  - { name: scanned_at, type: DATE, use_now: true }
  - { name: recipient, type: NAME, filters: [Italy], ghost: true }
  - { name: sex, type: LINK, link: $recipient.sex, ghost: true }
  - name: label
    type: STRING
    formula: |
      const title = ${sex} == "FEMALE" ? "Ms" : ${sex} == "MALE" ? "Mr" : "Mx"
      title + " " + ${recipient}.toUpperCase()
  - { name: kilos, type: FLOAT, min: 0.1, max: 30 }
  - name: cents
    type: INTEGER
    formula: |
      let cents = 450 + 80 * Math.ceil(${kilos})
      if (${tracking}.endsWith("air")) cents *= 1.8
      Math.round(cents)
