package main

import "fmt"

const (
	placeBytes = 64  // one index for each of 64 permutations
	slotBytes  = 256 // one float32 for each
	octetBytes = 64  // one float64 for each of eight
)

// longestUnrolled is the longest permutation built entirely in registers.
const longestUnrolled = 10

// kernelRoutines returns the fields of that package's instructionSet.
func kernelRoutines(c *catalogue) string {
	fields := field("name", fmt.Sprintf("%q", c.name)) +
		field("width", fmt.Sprint(c.width)) +
		c.one("digits", c.digits) +
		c.one("signs", c.signs) +
		c.one("insertAny", c.insertAny) +
		field("insert", c.sized("insert", 2, longestUnrolled, c.insert)) +
		c.one("shuffleLong", c.shuffleLong) +
		c.one("flipLong", c.flipLong) +
		c.one("gramTile", c.gramTile) +
		field("gramColumns", fmt.Sprint(c.gramVectors()*c.width/4))

	x, isX86 := c.instructionSet.(x86)
	p := permuting{c.machine, x}
	gather, mostParts := c.gatherPlanes, 2
	if x.wide {
		gather, mostParts = p.gather, 3
	}
	fields += field("gathersPlanes", fmt.Sprint(!x.wide))
	fields += field("gather", c.sized("gather", 0, mostParts, func(parts int) { gather(parts, false) })) +
		field("gatherSigned", c.sized("gatherSigned", 0, mostParts, func(parts int) { gather(parts, true) })) +
		field("gatherDoubles", c.sized("gatherDoubles", 0, 2, func(parts int) { c.gatherDoubles(parts, false) })) +
		field("gatherSignedDoubles", c.sized("gatherSignedDoubles", 0, 1, func(parts int) { c.gatherDoubles(parts, true) })) +
		c.tiles("singles", c.singles(), c.adjacentColumns) +
		c.tiles("doubles", c.doubles(), c.stridedColumns)
	if isX86 { // NEON picks no float32s, and multiplies no more int16s at a time than those
		fields += field("gatherPairs", c.sized("gatherPairs", 0, 3, c.gatherPairs)) +
			c.tiles("pairs", c.pairs(), c.adjacentColumns) +
			c.tiles("shuffling", p.shuffling(), p.columns)
	}

	return fields +
		c.one("scales", c.scales) +
		c.one("project", c.project) +
		c.one("classify", c.classify) +
		c.one("absolute", func() { c.distance(absolute, c.eachTerm) }) +
		c.one("squares", func() { c.distance(squares, c.eachTerm) }) +
		c.one("correlations", func() { c.distance(correlations, c.eachTerm) }) +
		c.one("uncentredAbsolute", func() { c.distance(absolute, c.eachUncentredTerm) }) +
		c.one("uncentredSquares", func() { c.distance(squares, c.eachUncentredTerm) }) +
		c.one("columnSums", c.columnSums) +
		c.one("exactAbsolute", func() { c.exactDistance(absolute) }) +
		c.one("exactSquares", func() { c.exactDistance(squares) })
}

// tiles returns the field that holds the cross-product routines of one arithmetic.
func (c *catalogue) tiles(name string, a arithmetic, source columnSource) string {
	smallest := 1
	if !a.squares {
		smallest = 2
	}
	return field(name, "tiles{\n"+
		field("squares", fmt.Sprint(a.squares))+
		field("sums", fmt.Sprint(a.sums))+
		field("triangle", c.sized(name+"Triangle", smallest, a.panel, func(k int) { c.triangle(a, source, k) }))+
		field("rectangle", c.sized(name+"Rectangle", 1, a.across, func(k int) { c.rectangle(a, source, k) }))+
		"}")
}
