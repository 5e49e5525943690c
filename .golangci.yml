version: "2"
linters:
  enable: [bodyclose, errorlint, gocritic, ineffassign, makezero, nilerr, nolintlint, revive, unconvert, unparam, wastedassign]
  settings:
    errcheck:
      # Reports go through a bufio.Writer, whose Flush returns the first error.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocritic:
      disabled-checks: [appendAssign, ifElseChain]
  exclusions:
    rules:
      # These return a value only so that a file can call them from a declaration.
      - linters: [unparam]
        text: "^(check|register) - result 0"
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
