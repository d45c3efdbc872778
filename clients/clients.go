// Package clients holds the packages for R and Python. Their adapters are in the binary
// too, so that a plug-in script runs with nothing installed.
package clients

import "embed"

// Adapters has the files of each package that speak the protocol of plug-ins.
//
//go:embed r/R/serve.R r/R/protocol.R r/R/restore.R python/src/covlab/_serve.py python/src/covlab/_protocol.py python/src/covlab/_seeding.py
var Adapters embed.FS
