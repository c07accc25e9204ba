// The film under a tapered pad: h_in thick at x = 0 and h_out at x = L.
DefineConstant[L = 0.05, h_in = 50e-6, h_out = 25e-6];
Point(1) = {0, 0, 0}; Point(2) = {L, 0, 0}; Point(3) = {L, h_out, 0}; Point(4) = {0, h_in, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 61; Transfinite Curve{2, 4} = 5; Transfinite Surface{1};
Physical Curve("runner") = {1}; Physical Curve("outlet") = {2}; Physical Curve("pad") = {3}; Physical Curve("inlet") = {4};
Physical Surface("fluid") = {1};
