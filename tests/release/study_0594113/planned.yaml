# The key that the other studies cannot take. It is only planned.
study: planned
datasets: [sklearn:wine]
folds: 2
constraints: {min_excluded: 0.1}
methods: [exact]
k: [2]
