package main

import (
	"fmt"
	"slices"
	"strings"
)

var _ = describe("spectra", true, func(f *file) {
	for radix := 2; radix <= maxRadix; radix++ {
		f.kernel(fmt.Sprint("spectra", radix), spectraSignature, func(k *kernel) {
			k.dealColumns(radix)
			k.finishSpectra(radix)
		})
	}
})

const (
	spectraSignature = "(panel []Row, dst, src []complex64, stride int, twiddles []Row)"
	lanes            = rowBytes / 8
	firstRow         = firstSpillRow + spillRows
)

// blockBytes is the distance between the blocks of two columns, as simd.Spectra lays them out.
func blockBytes(radix int) int { return (radix | 1) * rowBytes }

// eachPiece runs a body for each piece of a row. It then advances some pointers by a vector, of which the first is aligned.
func (k *kernel) eachPiece(body func(), pointers ...reg) {
	top := k.place(k.label())
	body()
	for _, r := range pointers {
		k.update(plus, r, k.bytes)
	}
	if k.bytes < rowBytes {
		k.jumpIf(pointers[0], hasAny, rowBytes-1, top)
	}
}

// dealColumns makes the first butterflies of a simd.Spectra, and transposes their outputs.
func (k *kernel) dealColumns(radix int) {
	p, bins := new(program), make([]*step, lanes)
	p.dft(lanes, p.load, func(bin int, v value) {
		bins[bin] = p.settle(v).step
		for parity, pair := 0, bins[bin&^1:][:2]; parity < 2 && !slices.Contains(pair, nil); parity++ {
			p.emit(step{op: opDeal, index: 2*(bin&^1) + parity, args: []*step{p.emit(step{op: opPair, index: parity, args: pair})}})
		}
	})
	panel, src, stride, apart, count := k.argument("panel"), k.argument("src"), k.argument("stride"), k.integer(), k.integer()
	k.update(shiftLeft, stride, 3)
	k.update(set, count, radix)
	k.update(set, apart, stride)
	k.update(times, apart, count)
	k.update(minus, stride, rowBytes)
	out, address := k.pointer(at(panel, firstRow*rowBytes)), k.multiples(apart, lanes)
	a := newAssembler(k, p.scheduled(k.vectors), places{
		panel: panel, constants: k.global("constantRows"),
		leg: func(leg int) mem { return address(src, leg) },
		out: func(lane int) mem { return at(out, lane*blockBytes(radix)) },
	})
	a.pinConstants()
	k.repeat(count, func() {
		k.eachPiece(func() {
			a.assemble()
			k.update(plus, out, k.bytes/8*blockBytes(radix))
		}, panel, src)
		k.update(minus, panel, rowBytes)
		k.update(minus, out, lanes*blockBytes(radix)-rowBytes)
		k.update(plus, src, stride)
	})
}

// finishSpectra makes the second butterflies, one for each column. Meanwhile it fetches the next columns of src.
func (k *kernel) finishSpectra(radix int) {
	p := new(program)
	p.dft(radix, func(i int) value {
		x := p.load(i).step
		product := p.emit(step{op: opWeigh, index: 2 * i, args: []*step{x}})
		if i > 0 {
			product = p.emit(step{op: opWeighAdd, index: 2*i + 1, args: []*step{p.apply(opSwap, x), product}})
		}
		return value{product, one}
	}, p.store)
	panel, dst, twiddles, stride, count := k.argument("panel"), k.argument("dst"), k.argument("twiddles"), k.argument("stride"), k.integer()
	block, next := k.pointer(at(panel, firstRow*rowBytes)), k.pointer(at(k.argument("src"), 2*rowBytes-8))
	k.update(set, count, lanes)
	a := newAssembler(k, p.scheduled(k.vectors), places{
		panel: panel, constants: k.global("constantRows"), factors: twiddles,
		leg: func(leg int) mem { return at(block, leg*rowBytes) },
		out: func(leg int) mem { return at(dst, leg*rowBytes) },
	})
	a.pinConstants()
	k.repeat(count, func() {
		k.eachPiece(func() {
			k.interleave(a.assemble, func() {
				for range (radix*k.bytes + rowBytes - 1) / rowBytes {
					k.prefetch(at(next, 0))
					k.point(next, indexed(next, stride, 8))
				}
			})
		}, block, dst, twiddles)
		k.update(plus, block, blockBytes(radix)-rowBytes)
		k.update(plus, dst, (radix-1)*rowBytes)
		k.update(minus, twiddles, rowBytes)
	})
}

// spectraTable returns the entries of an instruction set's simd.spectraTable.
func spectraTable(set *isa) string {
	var s strings.Builder
	for radix := 2; radix <= maxRadix; radix++ {
		fmt.Fprintf(&s, "%d: spectra%[1]d%s,\n", radix, set.name)
	}
	return s.String()
}
