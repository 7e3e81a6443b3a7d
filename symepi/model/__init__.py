"""What the user declared: equations, flows, conservation laws and infected states."""
