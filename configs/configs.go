// Package configs holds the bundled studies, and the published values that they
// are checked against.
package configs

import "embed"

// Files has each bundled study as NAME.yaml, and the files that those name.
//
//go:embed *.yaml published
var Files embed.FS
