package kernel

import (
	"slices"
	"unsafe"

	"github.com/covlab/covlab/internal/numerics/rng"
)

const (
	lanes      = 64  // permutations in a batch
	generators = 8   // each serves eight byte lanes
	maxLength  = 127 // an index has seven bits; the eighth is its sign flip
	signBit    = 0x80

	eachByte = 0x0101010101010101
	highBits = signBit * eachByte
)

// drawer makes batches of permutations, in Go or in assembly with equal results.
//
// A permutation of length m is built by insertion from digits r₁ … rₘ₋₁, with rⱼ
// uniform on 0…j: add 1 to every earlier index ≥ rⱼ, and append rⱼ. A run of
// digits is the mixed-radix expansion of one 16-bit fraction, and fractions that
// would bias them are drawn again (Lemire 2019), so the law is exactly uniform.
type drawer struct {
	scheme        Scheme
	lists, length int
	state         generatorState
	// index holds 64 byte lanes, as eight words, for each place of each list.
	index []uint64
	runs  []digitRun
	// shuffles and flips are the assembly for the indices and for their signs.
	shuffles, flips []call
	cache           [][]uint64 // the first batches of the listed order
}

// generatorState has the four words of each generator.
type generatorState [4][generators]uint64

func (s *generatorState) seed(random *rng.Stream) {
	for i := range s {
		x := random.Uint64()
		for lane := range s[i] {
			x += rng.Golden
			s[i][lane] = rng.Mix(x)
		}
	}
}

// of returns one of the generators, and keep takes it back.
func (s *generatorState) of(lane int) rng.Stream {
	return rng.FromState([4]uint64{s[0][lane], s[1][lane], s[2][lane], s[3][lane]})
}

func (s *generatorState) keep(lane int, random *rng.Stream) {
	for i, word := range random.State() {
		s[i][lane] = word
	}
}

// digitRun describes the digits taken from one fraction. The first two fields
// repeat a 16-bit value twice, for a 32-bit broadcast.
type digitRun struct {
	product uint32 // of the radices
	reject  uint32 // 65536 mod product
	digits  uint32
}

const twice = 0x10001

// radices[j] is the radix of digit j+1, twice.
var radices = func() (r [maxLength]uint32) {
	for j := range r {
		r[j] = uint32(j+2) * twice
	}
	return r
}()

// planRuns packs as many digits into each fraction as keeps redraws rare.
func planRuns(length int) []digitRun {
	var runs []digitRun
	for radix := 2; radix <= length; {
		var best digitRun
		for last, product := radix, radix; last <= length && product < 1<<16; last, product = last+1, product*(last+1) {
			if reject := (1 << 16) % product; reject < 128 {
				best = digitRun{uint32(product) * twice, uint32(reject) * twice, uint32(last - radix + 1)}
			}
		}
		runs = append(runs, best)
		radix += int(best.digits)
	}
	return runs
}

func newDrawer(set *instructionSet, scheme Scheme) *drawer {
	d := &drawer{scheme: scheme}
	d.lists, d.length = scheme.shuffles()
	d.runs = planRuns(d.length)
	d.index = aligned[uint64](d.lists * d.length * generators)
	if set == nil || d.lists == 0 || d.length < 2 {
		return d
	}
	insert := set.insertAny
	if d.length < len(set.insert) {
		insert = set.insert[d.length]
	}
	for lane := 0; lane < generators; lane += set.width / 8 {
		a := args{
			index:  unsafe.Pointer(&d.index[lane]),
			source: unsafe.Pointer(&d.state[0][lane]),
			table:  unsafe.Pointer(&d.runs[0]),
			other:  unsafe.Pointer(&radices),
			rows:   d.lists,
			length: d.length,
			count:  len(d.runs),
		}
		d.shuffles = append(d.shuffles, call{set.digits, a}, call{insert, a})
		if scheme.Signs {
			d.flips = append(d.flips, call{set.signs, a})
		}
	}
	return d
}

// indicesAt addresses those of a place, from a byte lane on.
func (d *drawer) indicesAt(place, lane int) unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(&d.index[place*generators]), lane)
}

// resize makes the drawer draw so many lists, up to the number that it was made for.
func (d *drawer) resize(lists int) {
	d.lists = lists
	d.index = d.index[:lists*d.length*generators]
	for _, program := range [][]call{d.shuffles, d.flips} {
		for i := range program {
			program[i].args.rows = lists
		}
	}
}

// random fills index with the next 64 random permutations.
func (d *drawer) random() {
	d.shuffle()
	if d.scheme.Signs {
		d.flip()
	}
}

func (d *drawer) shuffle() {
	if d.shuffles != nil {
		run(d.shuffles)
		return
	}
	for lane := range generators {
		d.digits(lane)
	}
	d.insert()
}

func (d *drawer) flip() {
	if d.flips != nil {
		run(d.flips)
		return
	}
	s := &d.state
	for i := range d.index {
		var word uint64
		g := i % generators
		word, s[0][g], s[1][g], s[2][g], s[3][g] = rng.Step(s[0][g], s[1][g], s[2][g], s[3][g])
		d.index[i] |= word & highBits
	}
}

// digits draws the digits of the eight byte lanes that one generator serves. Its
// first acceptable word holds the fractions of the even lanes, the next those of
// the odd ones. Here they are spread over four words, two fractions in each.
func (d *drawer) digits(lane int) {
	const low = 0x0000ffff0000ffff
	s := &d.state
	s0, s1, s2, s3 := s[0][lane], s[1][lane], s[2][lane], s[3][lane]
	for list := range d.lists {
		at, radix := (list*d.length+1)*generators+lane, uint64(2)
		for _, r := range d.runs {
			var words [2]uint64
			product, reject := uint64(r.product&0xffff), uint64(r.reject&0xffff)*(1<<32+1)
			for got := 0; got < 2; {
				var w uint64
				w, s0, s1, s2, s3 = rng.Step(s0, s1, s2, s3)
				// Bit 16 of a half survives the subtraction unless the half is below reject.
				const guard = 0x0001000000010000
				if ((w&low*product&low|guard)-reject)&((w>>16&low*product&low|guard)-reject)&guard == guard {
					words[got] = w
					got++
				}
			}
			a, b, c, e := words[0], words[1], words[0]>>16, words[1]>>16
			for range r.digits {
				a, b, c, e = a&low*radix, b&low*radix, c&low*radix, e&low*radix
				d.index[at] = a&^low>>16 | b&^low>>8 | c&^low | e&^low<<8
				at, radix = at+generators, radix+1
			}
		}
	}
	s[0][lane], s[1][lane], s[2][lane], s[3][lane] = s0, s1, s2, s3
}

// insert turns digits into permutations, eight byte lanes at a time.
func (d *drawer) insert() {
	bump := func(x, r uint64) uint64 { return x + ((x|highBits)-r)>>7&eachByte }
	stride := d.length * generators
	for list := d.index; len(list) > 0; list = list[stride:] {
		clear(list[:generators])
		for i := 0; i < stride-generators; i += generators {
			x := (*[generators]uint64)(list[i:])
			x0, x1, x2, x3, x4, x5, x6, x7 := x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
			for j := i + generators; j < stride; j += generators {
				r := (*[generators]uint64)(list[j:])
				x0, x1, x2, x3 = bump(x0, r[0]), bump(x1, r[1]), bump(x2, r[2]), bump(x3, r[3])
				x4, x5, x6, x7 = bump(x4, r[4]), bump(x5, r[5]), bump(x6, r[6]), bump(x7, r[7])
			}
			*x = [generators]uint64{x0, x1, x2, x3, x4, x5, x6, x7}
		}
	}
}

// listed fills index with permutations first to first+63 of the listed order, in
// which a permutation's number, in mixed radix, gives its digits and then its signs.
func (d *drawer) listed(first int) {
	const cacheWords = 1 << 20
	if batch := first / lanes; batch < len(d.cache) {
		copy(d.index, d.cache[batch])
		return
	}
	clear(d.index)
	var rest [lanes]int
	for q := range rest {
		lane, number := laneOf(q), first+q
		for place := range d.lists * d.length {
			radix := place%d.length + 1
			d.index[place*generators+lane/8] |= uint64(number%radix) << (lane % 8 * 8)
			number /= radix
		}
		rest[lane] = number
	}
	d.insert()
	if d.scheme.Signs {
		for lane, flips := range rest {
			for place := range d.lists * d.length {
				d.index[place*generators+lane/8] |= uint64(flips>>place&1) * signBit << (lane % 8 * 8)
			}
		}
	}
	if first/lanes == len(d.cache) && len(d.cache)*len(d.index) < cacheWords {
		d.cache = append(d.cache, slices.Clone(d.index))
	}
}
