# The keys of the settings that csd/settings declares are added to this: those of a file's entry,
# `constraints`, and the sections for lists of rules.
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
  count: {type: integer, minimum: 1}
  k:
    description: a whole number of at least 1, or `unconstrained`
    anyOf: [{$ref: "#/$defs/count"}, {const: unconstrained}]
  ks: {type: array, items: {$ref: "#/$defs/k"}, uniqueItems: true}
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
      dependentRequired:
        planted: [name]
        path: [target]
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
