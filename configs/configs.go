package configs

import "embed"

// Files has each bundled study as NAME.yaml, and the files that those name.
//
//go:embed *.yaml published
var Files embed.FS
