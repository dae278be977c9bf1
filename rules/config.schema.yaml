$schema: https://json-schema.org/draft/2020-12/schema
description: The study's settings. config.yaml explains each key.
type: object
additionalProperties: false

$defs:
  name:
    description: a name of at most 100 letters, digits and _.- that starts with a letter or digit
    type: string
    pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$(?!\n)
  names: {type: array, items: {type: string}, uniqueItems: true}
  cells:
    type: array
    items:
      description: a number or text (put quotes around yes, no, true, false and null)
      type: [string, number]
  count: {type: integer, minimum: 1}
  k:
    description: a whole number of at least 1, or `unconstrained`
    anyOf: [{$ref: "#/$defs/count"}, {const: unconstrained}]
  ks: {type: array, items: {$ref: "#/$defs/k"}, uniqueItems: true}
  share: {description: a number above 0 and at most 1, type: number, exclusiveMinimum: 0, maximum: 1}
  below_one: {description: a number from 0 to below 1, type: number, minimum: 0, exclusiveMaximum: 1}
  size:
    description: a number of rows, or a share such as 0.1
    type: number
    exclusiveMinimum: 0
    anyOf: [{type: integer}, {maximum: 1}]
  features: {$ref: "#/$defs/names", minItems: 1}
  by_feature: {type: object, minProperties: 1}
  label:
    description: one line of text
    type: string
    pattern: ^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$(?!\n)
  method:
    description: a name, or an entry with name, method, options and label
    type: [string, object]
    additionalProperties: false
    properties:
      name: {type: string}
      method: {type: string}
      options: {type: object}
      label: {$ref: "#/$defs/label"}

properties:
  study: {$ref: "#/$defs/name"}
  datasets:
    type: array
    minItems: 1
    items:
      type: [string, object]
      additionalProperties: false
      properties:
        name: {type: string}
        planted:
          type: object
          additionalProperties: false
          properties:
            rows: {$ref: "#/$defs/count"}
            features: {$ref: "#/$defs/count"}
            k: {$ref: "#/$defs/count"}
            noise: {type: number, minimum: 0, maximum: 1}
            decoys: {type: integer, minimum: 0}
            correlation: {type: number, minimum: 0, maximum: 1}
            seed: {type: integer, minimum: 0, maximum: 4294967295}
        path: {type: string, minLength: 1}
        target: {type: string}
        positive: {type: [string, number, boolean]}
        ignore: {$ref: "#/$defs/names"}
        numeric: {type: boolean}
        low_mean: {type: boolean}
        weights: {type: string, minLength: 1}
        gain: {type: boolean}
        each_class: {type: boolean}
        prediction: {type: string, minLength: 1}
        error: {enum: [misclassification, false-positive, false-negative, absolute, squared]}
        constraints:
          type: object
          additionalProperties: false
          properties:
            required: {$ref: "#/$defs/features"}
            forbidden: {$ref: "#/$defs/features"}
            exclusive: {type: array, items: {$ref: "#/$defs/features"}, minItems: 1}
            one_sided: {$ref: "#/$defs/by_feature"}
            lower_bounds: {$ref: "#/$defs/by_feature"}
            upper_bounds: {$ref: "#/$defs/by_feature"}
        encoding: {type: string}
        separator: {type: string}
        decimal: {enum: [".", ","]}
        date_order: {enum: [dmy, mdy]}
        century: {type: integer, minimum: 1000, maximum: 9900}
        sheet: {type: [string, integer]}
        header_line: {type: integer, minimum: 0}
        header_rows: {type: integer, minimum: 1, maximum: 10}
        missing: {$ref: "#/$defs/cells"}
        not_missing: {$ref: "#/$defs/cells"}
        types: {type: object, additionalProperties: {enum: [number, text, date, boolean]}}
        orders: {type: object, additionalProperties: {$ref: "#/$defs/cells"}}
      dependentRequired:
        planted: [name]
        path: [target]
        target: [path]
        ignore: [path]
        numeric: [path]
        low_mean: [path]
        weights: [path]
        gain: [path]
        each_class: [path]
        prediction: [path]
        error: [prediction]
        constraints: [path]
        encoding: [path]
        separator: [path]
        decimal: [path]
        date_order: [path]
        century: [path]
        sheet: [path]
        header_line: [path]
        header_rows: [path]
        missing: [path]
        not_missing: [path]
        types: [path]
        orders: [path]
  catalogue:
    type: object
    additionalProperties: false
    properties:
      min_rows: {$ref: "#/$defs/count"}
      min_features: {$ref: "#/$defs/count"}
      max_features: {$ref: "#/$defs/count"}
      duplicates: {$ref: "#/$defs/names"}
  pmlb_dir: {type: [string, "null"]}
  pmlb_url: {type: string, pattern: "^(https?|file)://", description: "an http, https or file address"}
  folds: {type: integer, minimum: 2, maximum: 1000}
  seed: {type: integer, minimum: 0, maximum: 4294967295}
  methods: {type: array, items: {$ref: "#/$defs/method"}, minItems: 1}
  # Where a checked config keeps the entries of `methods`, so that a stored one can be run again.
  variants:
    type: object
    additionalProperties: {$ref: "#/$defs/method", type: object}
  options:
    type: object
    additionalProperties: {type: object}
  k: {$ref: "#/$defs/ks"}
  timeouts:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      seconds: {type: array, items: {type: number, exclusiveMinimum: 0}, uniqueItems: true}
      separate_jobs: {type: boolean}
  alternatives:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      k: {$ref: "#/$defs/count"}
      n: {$ref: "#/$defs/count"}
      tau: {type: array, items: {$ref: "#/$defs/count"}, uniqueItems: true}
  measure: {type: [string, number]}
  constraints:
    type: object
    additionalProperties: false
    properties:
      min_size: {$ref: "#/$defs/size"}
      max_size: {$ref: "#/$defs/size"}
      min_precision: {$ref: "#/$defs/share"}
      min_recall: {$ref: "#/$defs/share"}
      min_excluded: {$ref: "#/$defs/share"}
      max_categories: {$ref: "#/$defs/count"}
  top:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      k: {$ref: "#/$defs/k"}
      n: {$ref: "#/$defs/count"}
      max_overlap: {$ref: "#/$defs/below_one"}
  cover:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      k: {$ref: "#/$defs/k"}
      n: {$ref: "#/$defs/count"}
      decay: {$ref: "#/$defs/below_one"}
  frontier:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      k: {$ref: "#/$defs/k"}
  scope:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        folds: {type: array, items: {type: integer, minimum: 0}, uniqueItems: true}
        k: {$ref: "#/$defs/ks"}
  keep_results: {$ref: "#/$defs/names"}
  figures:
    type: object
    additionalProperties: false
    properties:
      methods: {$ref: "#/$defs/names"}
      labels: {type: object, additionalProperties: {$ref: "#/$defs/label"}}
      highlight: {type: [string, "null"]}
      k:
        description: a whole number of at least 1, `unconstrained` or null
        anyOf: [{$ref: "#/$defs/k"}, {type: "null"}]
  competitors:
    type: object
    additionalProperties: false
    properties:
      datasets: {$ref: "#/$defs/names", minItems: 1}
      methods: {$ref: "#/$defs/names", minItems: 1}
      folds:
        description: "`all`, or a list of different fold numbers from 0"
        anyOf:
          - const: all
          - {type: array, items: {type: integer, minimum: 0}, uniqueItems: true, minItems: 1}
      k: {type: array, items: {$ref: "#/$defs/count"}, uniqueItems: true, minItems: 1}
      timeout:
        description: a positive number of seconds, at most a year
        type: number
        exclusiveMinimum: 0
        maximum: 31536000
      heap_mb: {type: integer, minimum: 16}
      keep_results: {type: boolean}
