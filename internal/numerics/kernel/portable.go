package kernel

import "math"

// octet is one quantity for the eight permutations whose indices share a word.
type octet [8]float64

// mostOctets bounds the data that octets takes on, so that they stay in cache.
const mostOctets = 1024

// octets is Tester.permuted for eight permutations at once, with the same arithmetic in
// the same order. On small data most of the time goes to the loops, which
// eight permutations can share.
type octets struct {
	tester        *Tester
	columns, sums []octet        // p×n, and p
	m             []octet        // p×p, centred and scaled
	padded        []float64      // the data, with room to index any row by a byte without a bounds check
	batch         [lanes]float64 // the statistic of each byte lane
	departures    []octet        // as the tester's
}

func newOctets(t *Tester) *octets {
	n, p := t.scheme.N, t.scheme.P
	return &octets{
		tester:  t,
		padded:  make([]float64, n*p+maxLength+1),
		columns: make([]octet, n*p),
		sums:    make([]octet, p),
		m:       make([]octet, p*p),

		departures: make([]octet, len(t.departures)),
	}
}

func (o *octets) load() { copy(o.padded, o.tester.y) }

func (o *octets) statistics() *[lanes]float64 {
	stat, p := o.tester.stat, o.tester.scheme.P
	for word := range generators {
		o.gather(word)
		o.products()
		statistics := (*octet)(o.batch[8*word:])
		o.statistic(statistics)
		if stat.Directions != nil {
			projectOctets(statistics, stat, o.departures, func(term Term) *octet { return &o.m[term.J*p+term.K] })
		}
	}
	return &o.batch
}

func (o *octets) gather(word int) {
	t := o.tester
	n, p, index := t.scheme.N, t.scheme.P, t.draw.index[word:]
	for j := range p {
		column := o.columns[j*n : j*n+n]
		for i := range column {
			v := &column[i]
			if t.scheme.Blocks != nil {
				o.gatherAcrossRows(v, index, i, j)
				continue
			}
			row, picks := (*[maxLength + 1]float64)(o.padded[i*p:]), index[(i*p+j)*generators]
			pick := func(lane uint) float64 { return row[picks>>(8*lane)&maxLength] }
			v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = pick(0), pick(1), pick(2), pick(3), pick(4), pick(5), pick(6), pick(7)
			for lane := uint(0); t.scheme.Signs && lane < 8; lane++ {
				v[lane] = math.Float64frombits(math.Float64bits(v[lane]) ^ picks>>(8*lane+7)<<63)
			}
		}
		if t.stat.Centre {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for i := range column {
				v := &column[i]
				s0, s1, s2, s3, s4, s5, s6, s7 = s0+v[0], s1+v[1], s2+v[2], s3+v[3], s4+v[4], s5+v[5], s6+v[6], s7+v[7]
			}
			o.sums[j] = octet{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// gatherAcrossRows sets v to row i of column j, when columns are shuffled.
func (o *octets) gatherAcrossRows(v *octet, index []uint64, i, j int) {
	t, picks := o.tester, uint64(i)*eachByte
	if block := t.blockOfCol[j]; block > 0 {
		picks = index[((block-1)*t.scheme.N+i)*generators]
	}
	for lane := range v {
		v[lane] = t.y[int(picks>>(8*lane)&maxLength)*t.scheme.P+j]
	}
}

func (o *octets) products() {
	n, p := o.tester.scheme.N, o.tester.scheme.P
	perRow, scale := 1/float64(n), 1/o.tester.stat.Divisor
	for j := range p {
		for k := j; k < p; k++ {
			m, a, b := &o.m[j*p+k], &o.sums[j], &o.sums[k]
			dot8(m, o.columns[j*n:j*n+n], o.columns[k*n:k*n+n])
			entry := func(lane int) float64 { return (m[lane] - float64(a[lane]*b[lane]*perRow)) * scale }
			m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7] = entry(0), entry(1), entry(2), entry(3), entry(4), entry(5), entry(6), entry(7)
		}
	}
}

func dot8(out *octet, x, y []octet) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	y = y[:len(x)]
	for i := range x {
		a, b := &x[i], &y[i]
		s0 += float64(a[0] * b[0])
		s1 += float64(a[1] * b[1])
		s2 += float64(a[2] * b[2])
		s3 += float64(a[3] * b[3])
		s4 += float64(a[4] * b[4])
		s5 += float64(a[5] * b[5])
		s6 += float64(a[6] * b[6])
		s7 += float64(a[7] * b[7])
	}
	out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = s0, s1, s2, s3, s4, s5, s6, s7
}

func (o *octets) statistic(out *octet) {
	t, p := o.tester, o.tester.scheme.P
	*out = octet{}
	for lane := 0; t.stat.Func != nil && lane < len(out); lane++ {
		for j := range p {
			for k := j; k < p; k++ {
				t.m[j*p+k], t.m[k*p+j] = o.m[j*p+k][lane], o.m[j*p+k][lane]
			}
		}
		out[lane] = t.stat.Func(t.m)
	}
	for i := 0; t.stat.Func == nil && i < len(t.stat.Terms); i++ {
		term := &t.stat.Terms[i]
		x := o.m[term.J*p+term.K]
		for lane := 0; term.Correlation && lane < len(x); lane++ {
			x[lane] /= math.Sqrt(o.m[term.J*p+term.J][lane]) * math.Sqrt(o.m[term.K*p+term.K][lane])
		}
		target, weight := term.Target, term.Weight
		if t.stat.Squares {
			for lane, v := range &x {
				out[lane] += float64(weight * ((v - target) * (v - target)))
			}
			continue
		}
		sum := func(lane int) float64 { return out[lane] + float64(weight*math.Abs(x[lane]-target)) }
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = sum(0), sum(1), sum(2), sum(3), sum(4), sum(5), sum(6), sum(7)
	}
}
