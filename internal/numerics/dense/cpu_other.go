//go:build !amd64 && !arm64

package dense

func instructionSets() []*instructionSet { return nil }
