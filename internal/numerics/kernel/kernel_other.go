//go:build !amd64

package kernel

func instructionSets() []*instructionSet { return nil }
