g3 1 1 0	# problem terms
 2 1 1 0 1
 0 1
 0 0
 0 2 0
 0 0 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 0
C0
n0
O0 1
o54
3
o43
v0
o2
n2
o43
o0
v1
n1
n0
r
4 5
b
3
3
k1
1
J0 2
0 1
1 1
G0 2
0 0
1 0
