"""The names of SQL dialects, which the command needs before it loads anything heavy."""

DIALECTS = (
    "athena",
    "bigquery",
    "databricks",
    "duckdb",
    "mariadb",
    "mssql",
    "mysql",
    "postgres",
    "postgresql",
    "redshift",
    "snowflake",
    "spark",
    "sqlite",
    "sqlserver",
    "trino",
)
