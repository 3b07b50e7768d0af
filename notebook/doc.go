// Package notebook is zakradar for Jupyter: each step of a radar in a line or two.
//
//	radar := notebook.Radar{Carrier: 5.8e9, Bandwidth: 1e6, M: 127, N: 131}
//	echo, err := radar.Simulate(notebook.Scene{Targets: targets})
//	images, err := echo.Image()
//	found, err := images.Detect(1e-6)
//
// It runs the same blocks as flowrun, so it gives the same results. Units are
// SI, levels are in dB, and a positive velocity recedes. Ctrl-C, or the
// notebook's stop button, ends any run with an error.
//
// Results draw themselves when they are the last value of a cell, through a
// PNG or HTML method. No type that the package exposes has generics, aliases
// or iterators, which the interpreter of gophernotes cannot read.
package notebook

// Check panics if err is not nil, which stops a cell and shows the error.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}
