package main

import "github.com/mmcloughlin/avo/operand"

// permuting has the routines of x86 alone, whose one instruction picks a float32 from a whole vector.
type permuting struct {
	*machine
	x x86
}

// indexLoader returns the function that loads a register of indices. Each 32-bit word
// holds four, and args.shift brings the wanted one down to the low byte.
func (p permuting) indexLoader() func(from address) vec {
	var bits vec
	if !p.x.wide {
		bits = p.broadcast(p.field("shift"), 4)
	}
	return func(from address) vec {
		v := p.load(from)
		if p.x.wide { // the largest tile has no register to spare
			p.x.VPSRLVD_BCST(p.field("shift"), v, v)
		} else {
			p.x.VPSRLVD(bits, v, v)
		}
		return v
	}
}

// shuffling is the arithmetic of tiles that pick as they go, and so hold more in registers.
func (p permuting) shuffling() arithmetic {
	a := p.singles()
	a.panel = p.byRegisters(3, 5)
	return a
}

// gather is for AVX-512. It writes args.rows shuffled lists of args.length to args.values. A list
// at args.source fills so many registers, or args.count of them if that is 0.
func (p permuting) gather(registers int, signed bool) {
	indices := p.indexLoader()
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
			pick, out := indices(at(index, 0)), p.newVec()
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
	source, stride, indices := p.arg("source"), p.arg("sourceStride"), p.indexLoader()
	return func() column {
		row := p.load(at(source, 0))
		p.addWord(stride, source)
		return func(panel word, j int) operand.Op {
			v := indices(at(panel, j*placeBytes))
			p.x.VPERMPS(row, v, v)
			return v
		}
	}
}
