// The channel of Schaefer and Turek (1996) in two dimensions, with a circular cylinder a little below its middle.
// h is the size of the cells at the channel's corners; those on the cylinder are a fifth of it.
DefineConstant[h = 0.06];
L = 2.2; H = 0.41;

Point(1) = {0, 0, 0, h}; Point(2) = {L, 0, 0, h}; Point(3) = {L, H, 0, h}; Point(4) = {0, H, 0, h};
Point(5) = {0.2, 0.2, 0}; Point(6) = {0.25, 0.2, 0, h / 5}; Point(7) = {0.15, 0.2, 0, h / 5};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 6};
Curve Loop(1) = {1:4}; Curve Loop(2) = {5, 6};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5, 6};
Physical Surface("fluid") = {1};
