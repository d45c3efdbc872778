package main

import (
	x "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// gather writes args.rows shuffled lists of args.length to args.values. A list
// at args.source fills so many registers, or args.count of them if that is 0.
func (s isa) gather(f frame, registers int, signed bool) {
	perRegister := uint32(s.width / 4)
	values, index, source, placeStride := f.load("values"), f.load("index"), f.load("source"), f.load("placeStride")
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
			pick, out, rest := s.loadInt(at(index, 0)), s.vec(), s.vec()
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

// triangle sums, over args.rows rows, the products of k columns at args.values
// with each other, and the columns themselves, into the slots at args.out. If
// shuffled, it first makes those values from lists that fit one register.
func (s isa) triangle(f frame, k int, shuffled bool) {
	pairs := k * (k + 1) / 2
	sums := s.zeros(pairs + k)
	values, stride := f.load("values"), f.load("valueStride")
	index, source := f.load("index"), f.load("source")
	repeat(f.load("rows"), func() {
		var row vec
		if shuffled {
			row = s.load(at(source, 0))
		}
		columns := make([]vec, k)
		for j := range columns {
			if shuffled {
				columns[j] = s.loadInt(at(index, j*placeBytes))
				x.VPERMPS(row, columns[j], columns[j])
				x.VMOVUPS(columns[j], at(values, j*s.width))
			} else {
				columns[j] = s.load(at(values, j*s.width))
			}
		}
		pair := 0
		for j, column := range columns {
			x.VADDPS(column, sums[pairs+j], sums[pairs+j])
			for _, other := range columns[j:] {
				x.VFMADD231PS(column, other, sums[pair])
				pair++
			}
		}
		x.ADDQ(stride, values)
		if shuffled {
			x.ADDQ(f.field("indexStride"), index)
			x.ADDQ(f.field("sourceStride"), source)
		}
	})
	out := f.load("out")
	storeOrAdd(f, sums, func(i int) operand.Mem {
		// Each column sum is followed by a slot for the column's scale.
		return at(out, (i+max(0, i-pairs))*slotBytes)
	})
}

// rectangle sums the products of a full panel at args.values with k columns at args.other.
func (s isa) rectangle(f frame, k int) {
	sums := s.zeros(s.panel * k)
	values, other, stride := f.load("values"), f.load("other"), f.load("valueStride")
	repeat(f.load("rows"), func() {
		columns := make([]vec, k)
		for j := range columns {
			columns[j] = s.load(at(other, j*s.width))
		}
		for i := range s.panel {
			v := s.load(at(values, i*s.width))
			for j, column := range columns {
				x.VFMADD231PS(v, column, sums[i*k+j])
			}
		}
		x.ADDQ(stride, values)
		x.ADDQ(stride, other)
	})
	out := f.load("out")
	storeOrAdd(f, sums, func(i int) operand.Mem { return at(out, i*slotBytes) })
}
