package main

func Example() {
	main()
	// Output:
	// track 1: 3.1 km, -12 m/s
	// track 2: 9.4 km, +30 m/s
}
