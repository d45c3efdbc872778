package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// indices returns the function that loads a register of indices. Each 32-bit word
// holds four; args.shift brings the wanted one down to the low byte.
func (s isa) indices(f frame) func(operand.Mem) vec {
	var shift vec
	if !s.wide() {
		shift = s.broadcast(f.field("shift"))
	}
	return func(from operand.Mem) vec {
		v := s.loadInt(from)
		if s.wide() { // the largest tile has no register to spare
			x.VPSRLVD_BCST(f.field("shift"), v, v)
		} else {
			x.VPSRLVD(shift, v, v)
		}
		return v
	}
}

// gather writes args.rows shuffled lists of args.length to args.values. A list
// at args.source fills so many registers, or args.count of them if that is 0.
func (s isa) gather(f frame, registers int, signed bool) {
	perRegister := uint32(s.width / 4)
	values, index, source, placeStride := f.load("values"), f.load("index"), f.load("source"), f.load("placeStride")
	indices := s.indices(f)
	var low7, step, sign vec
	if registers != 1 {
		low7, step = s.constant(0x7f), s.constant(perRegister)
	}
	if signed || s.wide() && registers != 1 {
		sign = s.constant(1 << 31)
	}
	// overlay counts rest down by one register and, where it has not gone
	// negative, replaces out with the pick from that register of the list.
	overlay := func(out, rest vec, part operand.Op) {
		x.VPSUBD(step, rest, rest)
		if s.wide() {
			k := x.K()
			x.VPTESTNMD(sign, rest, k)
			x.VPERMPS(part, rest, k, out)
			return
		}
		other := s.vec()
		x.VPERMPS(part, rest, other)
		x.VBLENDVPS(rest, out, other, out)
	}
	repeat(f.load("rows"), func() {
		parts := make([]vec, max(registers, 1))
		for i := range parts {
			parts[i] = s.load(at(source, i*s.width))
		}
		to := clone(values)
		repeat(f.load("length"), func() {
			pick, out, rest := indices(at(index, 0)), s.vec(), s.vec()
			x.VPERMPS(parts[0], pick, out)
			if registers != 1 {
				s.and(low7, pick, rest)
			}
			for _, part := range parts[1:] {
				overlay(out, rest, part)
			}
			if registers == 0 {
				part, remaining := clone(source), f.load("count")
				x.DECQ(remaining)
				repeat(remaining, func() {
					advance(part, s.width)
					overlay(out, rest, at(part, 0))
				})
			}
			if signed {
				x.VPSLLD(operand.U8(24), pick, pick)
				s.and(sign, pick, pick)
				s.xor(pick, out, out)
			}
			x.VMOVUPS(out, at(to, 0))
			x.ADDQ(placeStride, to)
			advance(index, placeBytes)
		})
		x.ADDQ(f.field("valueStride"), values)
		x.ADDQ(f.field("sourceStride"), source)
	})
}

// column returns column j of the row in hand: of the tile's first panel, or of its second.
type column func(j int, second bool) vec

// eachRow runs body for args.rows rows. The panels' columns are at args.values and
// args.other. If shuffled, those point at their indices instead, and each column is
// picked from the row at args.source, which fits one register. Picking a column
// again in each tile is cheaper than storing it.
func (s isa) eachRow(f frame, shuffled bool, body func(column)) {
	first, second, source, stride := f.load("values"), f.load("other"), f.load("source"), f.load("valueStride")
	var indices func(operand.Mem) vec
	if shuffled {
		indices = s.indices(f)
	}
	repeat(f.load("rows"), func() {
		var row vec
		if shuffled {
			row = s.load(at(source, 0))
			x.ADDQ(f.field("sourceStride"), source)
		}
		body(func(j int, inSecond bool) vec {
			base := first
			if inSecond {
				base = second
			}
			if !shuffled {
				return s.load(at(base, j*s.width))
			}
			v := indices(at(base, j*placeBytes))
			x.VPERMPS(row, v, v)
			return v
		})
		x.ADDQ(stride, first)
		x.ADDQ(stride, second)
	})
}

// triangle sums the products of k columns with each other, and the columns
// themselves, into the slots at args.out.
func (s isa) triangle(f frame, k int, shuffled bool) {
	pairs := k * (k + 1) / 2
	sums := s.zeros(pairs + k)
	s.eachRow(f, shuffled, func(get column) {
		columns := make([]vec, k)
		for j := range columns {
			columns[j] = get(j, false)
		}
		pair := 0
		for j, v := range columns {
			x.VADDPS(v, sums[pairs+j], sums[pairs+j])
			for _, other := range columns[j:] {
				x.VFMADD231PS(v, other, sums[pair])
				pair++
			}
		}
	})
	out := f.load("out")
	storeOrAdd(f, sums, func(i int) operand.Mem {
		// Each column sum is followed by a slot for the column's scale.
		return at(out, (i+max(0, i-pairs))*slotBytes)
	})
}

// rectangle sums the products of a full first panel with k columns of the second.
func (s isa) rectangle(f frame, k int, shuffled bool) {
	sums := s.zeros(s.panel * k)
	s.eachRow(f, shuffled, func(get column) {
		columns := make([]vec, k)
		for j := range columns {
			columns[j] = get(j, true)
		}
		for i := range s.panel {
			v := get(i, false)
			for j, other := range columns {
				x.VFMADD231PS(v, other, sums[i*k+j])
			}
		}
	})
	out := f.load("out")
	storeOrAdd(f, sums, func(i int) operand.Mem { return at(out, i*slotBytes) })
}
