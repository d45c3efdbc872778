package dense

import (
	"sync"
	"unsafe"
)

// side is the width of a strip, and the order of a tile.
const side = 8

// args carries the arguments of every assembly routine. Strides and steps are in bytes.
type args struct {
	dst, a, b                 *float64
	dstStride, aStride, aStep int
	length, accumulate        int
}

// instructionSet is the assembly for one kind of CPU.
type instructionSet struct {
	tile, transpose, copyStrip, sumStrip, centreStrip, scaleStrip, solveTile func(*args)
}

// vectors is the fastest that this CPU has, or nil.
var vectors = append(instructionSets(), nil)[0]

// Workspace keeps buffers between calls. Its zero value is ready, and it is not safe for concurrent use.
type Workspace struct {
	args   args
	panels []float64
	spare  [side * side]float64
}

// spares serve the functions that take no Workspace, where the work is large enough to hide the loan.
var spares = sync.Pool{New: func() any { return new(Workspace) }}

// strip is eight neighbouring columns of a matrix: entry j of row t is values[t*stride+j].
// If the matrix is narrower, its rows overlap, and are written in order.
type strip struct {
	values []float64
	stride int
}

// panel is a strip on its own. It holds eight lists of one length, interleaved.
func panel(values []float64) strip { return strip{values, side} }

const floatBytes = int(unsafe.Sizeof(0.0))

// checked makes the bounds check that the assembly leaves out, and returns the start and the stride in bytes.
func (s strip) checked(rows int) (*float64, int) {
	_ = s.values[(rows-1)*s.stride+side-1]
	return &s.values[0], s.stride * floatBytes
}

// rowsWithin returns how many of its rows lie wholly within its values, up to so many.
func (s strip) rowsWithin(most int) int {
	if len(s.values) < side {
		return 0
	}
	return min(most, (len(s.values)-side)/s.stride+1)
}

// lists are eight of them: entry t of list i is values[i*stride+t*step].
type lists struct {
	values       []float64
	stride, step int
}

func listsOf(panel []float64) lists { return lists{panel, 1, side} }

// tile sets eight rows of dst to the products of a with the panel b, or adds those to them:
//
//	for t := range len(b) / side {
//		dst[i][j] += float64(a[i][t] * b[t*side+j])
//	}
func (w *Workspace) tile(dst strip, a lists, b []float64, accumulate bool) {
	call := &w.args
	call.length = len(b) / side
	_ = a.values[(side-1)*a.stride+(call.length-1)*a.step]
	call.dst, call.dstStride = dst.checked(side)
	call.a, call.aStride, call.aStep = &a.values[0], a.stride*floatBytes, a.step*floatBytes
	call.b = &b[0]
	call.accumulate = 0
	if accumulate {
		call.accumulate = 1
	}
	vectors.tile(call)
}

// transpose sets dst[t][i] to x[i*stride+t], for eight rows of x and so many t, at least eight.
func (w *Workspace) transpose(dst strip, x []float64, stride, length int) {
	_ = x[(side-1)*stride+length-1]
	call := &w.args
	call.dst, call.dstStride = dst.checked(length)
	call.a, call.aStride, call.length = &x[0], stride*floatBytes, length/side
	vectors.transpose(call)
	if last := length - side; length%side != 0 { // some are done twice
		call.dst, call.a, call.length = &dst.values[last*dst.stride], &x[last], 1
		vectors.transpose(call)
	}
}

// overRows runs a routine that takes each of so many rows of x to that of dst.
//
//	copyStrip:    dst[t][j] = x[t][j]
//	scaleStrip:   dst[t][j] = x[t][j] * b[0]
//	centreStrip:  dst[t][j] = x[t][j] - x[0][j] - b[j]
func (w *Workspace) overRows(routine func(*args), dst, x strip, rows int, b *[side]float64) {
	if rows == 0 {
		return
	}
	call := &w.args
	call.dst, call.dstStride = dst.checked(rows)
	call.a, call.aStride = x.checked(rows)
	call.b, call.length = &b[0], rows
	routine(call)
}

// sumRows sets dst[j] to the sum of x[t][j] - x[0][j] over so many rows.
func (w *Workspace) sumRows(dst *[side]float64, x strip, rows int) {
	call := &w.args
	call.a, call.aStride = x.checked(rows)
	call.dst, call.length = &dst[0], rows
	vectors.sumStrip(call)
}

// solveTile finishes a tile of Cholesky's factor below the diagonal one. All three are panels:
//
//	for j := range side {
//		sum := sums[j][i]
//		for t := range j {
//			sum += float64(own[t][i] * diagonal[t][j])
//		}
//		own[j][i] = (own[j][i] - sum) / diagonal[j][j]
//	}
func (w *Workspace) solveTile(own, diagonal, sums *[side * side]float64) {
	call := &w.args
	call.dst, call.a, call.b = &own[0], &diagonal[0], &sums[0]
	vectors.solveTile(call)
}

// row is room for the eight numbers that go with a strip.
func (w *Workspace) row() *[side]float64 { return (*[side]float64)(w.spare[:]) }
