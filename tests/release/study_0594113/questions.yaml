# Another measure, constraints, and every list of rules.
study: questions
datasets:
  - path: workbook.xlsx
    sheet: second
    target: churned
    constraints: {one_sided: {age: upper}}
  - path: survey.csv
    target: Contract
    each_class: true
    century: 1900
    header_rows: 2
  - path: customers.csv
    target: churned
    ignore: [revenue, weight]
    constraints:
      required: [age]
      forbidden: [member]
      exclusive: [[visits, calls]]
      lower_bounds: {age: 25}
      upper_bounds: {age: [30, 45]}
folds: 2
measure: binomial
constraints:
  min_size: 3
  max_size: 0.6
  min_precision: 0.3
  min_recall: 0.1
  max_categories: 2
methods: [exact, beam]
k: [2]
scope: {exact: {folds: [0]}, beam: {folds: [0]}}
alternatives: {methods: []}
top: {methods: [beam], k: 2, n: 2, max_overlap: 0.3}
cover: {methods: [beam], k: 2, n: 2, decay: 0.5}
frontier: {methods: [beam], k: 1}
