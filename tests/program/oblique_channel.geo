// A 2 x 1 channel along (0.8, 0.6). `shift` moves the node in the middle of the outlet towards the roof.
DefineConstant[h = 0.3, shift = 0];
Point(1) = {0, 0, 0, h}; Point(2) = {1.6, 1.2, 0, h};
Point(3) = {1.3 - 0.6 * shift, 1.6 + 0.8 * shift, 0, h};
Point(4) = {1, 2, 0, h}; Point(5) = {-0.6, 0.8, 0, h}; Point(6) = {-0.3, 0.4, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Transfinite Curve{2, 3, 5, 6} = 3;
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
Physical Curve("floor") = {1}; Physical Curve("outlet") = {2, 3};
Physical Curve("roof") = {4}; Physical Curve("inlet") = {5, 6};
Physical Surface("fluid") = {1};
