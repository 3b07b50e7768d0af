package main

import (
	"math"
	"strings"
)

var _ = describe("elementwise", false, elementwiseKernels)

func elementwiseKernels(f *file) {
	for _, name := range []string{"mul", "mulConj", "mulAdd", "mulConjAdd"} {
		f.kernel(name, "(dst, a, b []complex64)", productKernel)
	}
	for _, name := range []string{"scale", "addScaled"} {
		f.kernel(name, "(dst, src []complex64, re, im float32)", scaleKernel)
	}
	for _, name := range []string{"mulScale", "mulScaleAdd"} {
		f.kernel(name, "(dst, a, b []complex64, re, im float32)", productKernel)
	}
	f.kernel("conj", "(dst, src []complex64)", conjKernel)
	f.kernel("inverseRoot", "(dst, src []complex64)", inverseRootKernel)
	f.kernel("root", "(dst []complex64, src []float32)", rootKernel)
	f.kernel("power", "(dst []float32, src []complex64)", powerKernel)
	f.kernel("addPower", "(dst []float32, src []complex64, weight float32)", powerKernel)
	f.convertKernel("fromInt16", 2, true, 0)
	f.convertKernel("fromInt8", 1, true, 0)
	f.convertKernel("fromUint8", 1, false, -1)
}

// productKernel multiplies, and does besides what its name says.
func productKernel(k *kernel) {
	dst, a, b := k.array("dst", 8), k.array("a", 8), k.array("b", 8)
	var scale func(p place, x reg) reg
	if strings.Contains(k.name, "Scale") {
		scale = k.scaler(dst, strings.HasSuffix(k.name, "Add"))
	}
	k.eachComplex("dst", []array{dst, a, b}, func(p place) {
		x := p.times(p.get(a), b, strings.Contains(k.name, "Conj"))
		if scale != nil {
			x = scale(p, x)
		} else if strings.HasSuffix(k.name, "Add") {
			k.apply(add, x, x, p.get(dst))
		}
		p.put(dst, x)
	})
}

func scaleKernel(k *kernel) {
	dst, src := k.array("dst", 8), k.array("src", 8)
	scale := k.scaler(dst, k.name == "addScaled")
	k.eachComplex("dst", []array{dst, src}, func(p place) { p.put(dst, scale(p, p.get(src))) })
}

// scaler returns a function that multiplies by the arguments re and im, and may add dst's own.
func (k *kernel) scaler(dst array, adds bool) func(p place, x reg) reg {
	re, im := k.splat("re"), k.do(mul, k.splat("im"), k.splatPair(-1, 1))
	return func(p place, x reg) (sum reg) {
		if adds {
			sum = p.get(dst)
			k.accumulate(sum, k.do(swapParts, x), im)
		} else {
			sum = k.do(mul, k.do(swapParts, x), im)
		}
		k.accumulate(sum, x, re)
		return sum
	}
}

func conjKernel(k *kernel) {
	dst, src, signs := k.array("dst", 8), k.array("src", 8), k.splatPair(1, -1)
	k.eachComplex("dst", []array{dst, src}, func(p place) { p.put(dst, k.do(mul, p.get(src), signs)) })
}

func inverseRootKernel(k *kernel) {
	dst, src, ones := k.array("dst", 8), k.array("src", 8), k.splatPair(1, 1)
	floor := k.splatPair(0, float32(math.Inf(1))) // which no imaginary part passes
	k.eachComplex("dst", []array{dst, src}, func(p place) {
		x := p.get(src)
		p.put(dst, k.do(and, k.do(div, ones, k.do(sqrt, x)), k.do(greater, x, floor)))
	})
}

// rootKernel takes a multiple of 8 floats. Widened as integers, they are complex numbers.
func rootKernel(k *kernel) {
	dst, src := k.array("dst", 8), k.array("src", 4)
	k.loop(k.argument("dst_len"), k.bytes/8, false, []array{dst, src}, func(p place) { p.put(dst, k.do(sqrt, k.widen(p.of(src), 4, 8, false))) })
}

// two returns the two vectors of complex numbers at p, or a single number twice.
func (p place) two(src array) (x, y reg) {
	if x = p.get(src); p.single {
		return x, x
	}
	return x, p.load(p.of(src).plus(p.bytes))
}

func powerKernel(k *kernel) {
	dst, src := k.array("dst", 4), k.array("src", 8)
	var weight reg
	if k.name == "addPower" {
		weight = k.splat("weight")
	}
	k.loop(k.argument("dst_len"), k.bytes/4, true, []array{dst, src}, func(p place) {
		re := k.powers(p.two(src))
		if k.name == "addPower" {
			sum := p.get(dst)
			k.accumulate(sum, re, weight)
			re = sum
		}
		p.put(dst, re)
	})
}

// convertKernel converts pairs of integers of some size, a multiple of 8 of them.
func (f *file) convertKernel(name string, size int, signed bool, offset float32) {
	f.kernel(name, "(dst []complex64, src []byte)", func(k *kernel) {
		unit := 1 / float32(int(1)<<(8*size-1))
		dst, src, scale, shift := k.array("dst", 8), k.array("src", 2*size), k.splatPair(unit, unit), k.splatPair(offset, offset)
		k.loop(k.argument("dst_len"), k.bytes/8, false, []array{dst, src}, func(p place) {
			x := k.do(mul, k.do(toFloat, k.widen(p.of(src), size, 4, signed)), scale)
			if offset != 0 {
				k.apply(add, x, x, shift)
			}
			p.put(dst, x)
		})
	})
}
