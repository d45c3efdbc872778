package kernel

// Every arm64 CPU that Go runs on has NEON.
func instructionSets() []*instructionSet { return []*instructionSet{&neon} }
