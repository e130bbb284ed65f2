version: "2"

run:
  timeout: 15m

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gosec
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        stripe-go-stays-in-its-provider:
          files: ["$all", "!$test", "!**/internal/provider/stripe/**"]
          deny:
            - pkg: github.com/stripe/stripe-go
              desc: use internal/provider
    gosec:
      excludes:
        - G104 # errcheck covers it, and knows that crypto/rand.Read cannot fail
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Tests use seeded randomness, sample keys and paths of their own making.
      - path: (_test\.go|^test/)
        linters: [gosec]
        text: "^G(101|115|204|304|404|70\\d):"

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/stalltab/stalltab]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
