package main

import "github.com/mmcloughlin/avo/operand"

// permuting has the routines of AVX-512 alone, whose one instruction picks a float32 from 16.
type permuting struct {
	*machine
	x x86
}

// indices loads a register of them. Each 32-bit word holds four, and args.shift
// brings the wanted one down to the low byte.
func (p permuting) indices(from address) vec {
	v := p.load(from)
	p.x.VPSRLVD_BCST(p.field("shift"), v, v)
	return v
}

// gather writes args.rows shuffled lists of args.length to args.values. A list
// at args.source fills so many registers, or args.count of them if that is 0.
func (p permuting) gather(registers int, signed bool) {
	low7, step, sign := p.constant(0x7f*each32), p.constant(16*each32), p.constant(1<<31*each32)
	// overlay counts rest down by one register and, where it has not gone
	// negative, replaces out with the pick from that register of the list.
	overlay := func(out, rest vec, part operand.Op) {
		reaches := p.x.K()
		p.x.VPSUBD(step, rest, rest)
		p.x.VPTESTNMD(sign, rest, reaches)
		p.x.VPERMPS(part, rest, reaches, out)
	}
	p.eachPlace(func(source word) func(index, to word) {
		parts := several(max(registers, 1), func(i int) vec { return p.load(at(source, i*p.width)) })
		return func(index, to word) {
			pick, out := p.indices(at(index, 0)), p.newVec()
			p.x.VPERMPS(parts[0], pick, out)
			var rest vec
			if registers != 1 {
				rest = p.do(and, pick, low7)
			}
			for _, part := range parts[1:] {
				overlay(out, rest, part)
			}
			if registers == 0 {
				part, remaining := p.clone(source), p.arg("count")
				p.advance(remaining, -1)
				p.repeat(remaining, func() {
					p.advance(part, p.width)
					overlay(out, rest, at(part, 0))
				})
			}
			if signed {
				p.x.VPSLLD(operand.U8(24), pick, pick)
				p.update(out, xor, p.do(and, pick, sign))
			}
			p.store(out, at(to, 0))
		}
	})
}

// columns is the columnSource whose panels are indices. Each column is picked from the row at
// args.source, which fits one register. Picking it again in each tile is cheaper than storing it.
func (p permuting) columns(int) func() column {
	source, stride := p.arg("source"), p.arg("sourceStride")
	return func() column {
		row := p.load(at(source, 0))
		p.addWord(stride, source)
		return func(panel word, j int) operand.Op {
			v := p.indices(at(panel, j*placeBytes))
			p.x.VPERMPS(row, v, v)
			return v
		}
	}
}
