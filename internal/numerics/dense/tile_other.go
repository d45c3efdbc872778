//go:build !amd64

package dense

func vectorTiles() []tileFunc { return nil }
