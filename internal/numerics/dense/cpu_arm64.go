package dense

func instructionSets() []*instructionSet { return []*instructionSet{&neon} }
