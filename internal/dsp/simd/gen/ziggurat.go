package main

var _ = describe("ziggurat", false, func(f *file) {
	const signature = "(dst []float32, outside []uint64, drawn []uint64, layers *[256]Layer, sigma *[4]float64)"
	const compacting = "(x []float32, dropped []uint64, picks *[256][16]byte) (kept int)"
	if f.isa == neon { // a vector holds only two of the numbers, whose layers must be fetched one by one
		f.portable("ziggurat", signature)
		f.portable("compact", compacting)
	} else {
		f.kernel("ziggurat", signature, zigguratKernel)
		f.kernel("compact", compacting, compactKernel)
	}
})

// These operations are not for NEON.
var (
	mulDouble, atLeastDouble = vectorOp{x86: "VMULPD"}, vectorOp{x86: "VCMPPD $0x1d,"}
	permuted                 = vectorOp{x86: "VPERMPS"} // the lanes of b that a names
)

// zigguratKernel takes 64 draws for each word of outside. It fetches their layers by plain loads, as many processors gather slowly.
func zigguratKernel(k *kernel) {
	m, words := k.machine.(x86), k.argument("outside_len")
	dst, outside, drawn, layers := k.argument("dst"), k.argument("outside"), k.argument("drawn"), k.argument("layers")
	sigma, magnitude := k.load(at(k.argument("sigma"), 0)), k.splatBits(1<<63-1)
	layer := func(i int) mem {
		index := k.read(at(drawn, 8*i+4), 1)
		k.update(plus, index, index)
		return indexed(layers, index, 8)
	}
	// apart returns the layers of a draw and of the next but one.
	apart := func(i int) reg {
		x := k.vector()
		k.loadPart(x, layer(i), 16)
		return m.fresh(x, "VINSERTF128", 1, layer(i+2), x)
	}
	k.repeat(words, func() {
		marks := k.integer()
		k.update(set, marks, 0)
		for i := 60; i >= 0; i -= 4 {
			low, x := part{k.vector(), 16}, k.vector()
			k.loadPart(low.reg, at(drawn, 8*i), 16)
			m.emit(evens.x86, at(drawn, 8*i+16), low, low)
			m.emit("VCVTDQ2PD", low, x)
			a, b := apart(i), apart(i+1)
			k.update(shiftLeft, marks, 4)
			k.update(plus, marks, m.fresh(k.integer(), "VMOVMSKPD", k.do(atLeastDouble, k.do(and, x, magnitude), k.do(highPairs, a, b))))
			m.emit("VCVTPD2PSY", k.do(mulDouble, k.do(mulDouble, x, k.do(lowPairs, a, b)), sigma), part{x, 16})
			k.storePart(at(dst, 4*i), x, 16)
		}
		k.storeInteger(at(outside, 0), marks)
		k.update(plus, outside, 8)
		k.update(plus, drawn, 8*64)
		k.update(plus, dst, 4*64)
	})
}

// compactKernel takes 64 floats for each word of dropped. Each byte of that picks an order for eight of them, and how many are kept.
func compactKernel(k *kernel) {
	x, dropped, picks, kept := k.argument("x"), k.argument("dropped"), k.argument("picks"), k.integer()
	from := k.pointer(at(x, 0))
	k.update(set, kept, 0)
	k.repeat(k.argument("dropped_len"), func() {
		for i := range 8 {
			marks := k.read(at(dropped, i), 1)
			k.update(plus, marks, marks)
			pick := indexed(picks, marks, 8)
			k.store(indexed(x, kept, 4), k.do(permuted, k.widen(pick, 1, 4, false), at(from, 32*i)))
			k.update(plus, kept, pick.plus(8))
		}
		k.update(plus, dropped, 8)
		k.update(plus, from, 4*64)
	})
	k.setResult("kept", kept)
}
