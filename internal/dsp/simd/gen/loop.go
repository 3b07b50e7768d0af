package main

// array is a slice that a loop walks through.
type array struct {
	pointer reg
	size    int // of an element, in bytes
}

func (k *kernel) array(name string, size int) array { return array{k.argument(name), size} }

// place is where a loop's body works: on a whole vector, or on a single element in the low lanes.
type place struct {
	*kernel
	vector int // which of those in one round of the loop
	skip   int // elements beyond the arrays' pointers
	single bool
}

func (p place) of(a array) mem { return at(a.pointer, p.skip*a.size) }

// get reads an array's vector. The lanes beyond a single element are zero.
func (p place) get(a array) reg {
	x := p.kernel.vector()
	p.loadPart(x, p.of(a), p.span(a))
	return x
}

// times returns x times an array's complex numbers, or their conjugates.
func (p place) times(x reg, a array, conjugate bool) reg {
	var y operand = p.of(a) // x86 spreads the parts as it loads them
	if p.single || p.isa == neon {
		y = p.get(a)
	}
	return p.product(x, p.do(realParts, y), p.do(imagParts, y), conjugate)
}

func (p place) put(a array, x reg) { p.storePart(p.of(a), x, p.span(a)) }

func (p place) span(a array) int {
	if p.single {
		return a.size
	}
	return p.bytes
}

// unrolled is how many vectors a loop takes at a time, and so how many accumulators it can keep busy.
const unrolled = 4

// rounds covers n elements of some arrays, width of them to a vector: several vectors at a time, then one, and then if singles
// is set one element at a time. All use the same arithmetic, so an element's result does not depend on its position.
// It leaves in n how many it has not covered.
func (k *kernel) rounds(n reg, width int, singles bool, arrays []array, round func([]place)) {
	strides := []int{unrolled * width, width}
	if singles {
		strides = append(strides, 1)
	}
	for _, stride := range strides {
		var places []place
		for skip := 0; skip < stride; skip += width {
			places = append(places, place{k, skip / width, skip, stride == 1})
		}
		done := k.label()
		k.jumpIf(n, less, stride, done)
		top := k.place(k.label())
		round(places)
		for _, a := range arrays {
			k.update(plus, a.pointer, stride*a.size)
		}
		k.update(minus, n, stride)
		k.jumpIf(n, atLeast, stride, top)
		k.place(done)
	}
}

// loop is rounds for a body that takes each place alone.
func (k *kernel) loop(n reg, width int, singles bool, arrays []array, body func(place)) {
	k.rounds(n, width, singles, arrays, func(places []place) {
		for _, p := range places {
			body(p)
		}
	})
}

// eachComplex loops over as many complex numbers as the named slice has.
func (k *kernel) eachComplex(slice string, arrays []array, body func(place)) {
	k.loop(k.argument(slice+"_len"), k.bytes/8, true, arrays, body)
}

// reduce combines the accumulators' even lanes, and their odd lanes, and writes the two results to m.
func (k *kernel) reduce(m mem, combine vectorOp, sums []reg) {
	total := sums[0]
	for _, s := range sums[1:] {
		k.apply(combine, total, total, s)
	}
	k.fold(combine, total)
	k.storePart(m, k.do(combine, total, k.do(highPairs, total, total)), 8)
}
