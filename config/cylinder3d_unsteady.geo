// The channel of Schaefer and Turek (1996), meshed for Re 100: triangles graded to the cylinder, extruded along it.
// h is the size of the cells in the channel, hc that on the cylinder, and `layers` counts them along half its span.
DefineConstant[h = 0.09, hc = 0.014, layers = 3];
L = 2.5; H = 0.41; e = 1e-5;

Point(1) = {0, 0, 0}; Point(2) = {L, 0, 0}; Point(3) = {L, H, 0}; Point(4) = {0, H, 0};
Point(5) = {0.5, 0.2, 0};
Point(6) = {0.55, 0.2, 0}; Point(7) = {0.5, 0.25, 0}; Point(8) = {0.45, 0.2, 0}; Point(9) = {0.5, 0.15, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 8}; Circle(7) = {8, 5, 9}; Circle(8) = {9, 5, 6};
Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8}; Plane Surface(1) = {1, 2};

// The layers are thinner at the two walls.
For i In {1 : 2 * layers}
  s = i / (2 * layers);
  heights[i - 1] = s - 0.5 * Sin(2 * Pi * s) / (2 * Pi);
  ones[i - 1] = 1;
EndFor
Extrude {0, 0, H} { Surface{1}; Layers{ones[], heights[]}; }

inlet() = Surface In BoundingBox{-e, -e, -e, e, H + e, H + e};
outlet() = Surface In BoundingBox{L - e, -e, -e, L + e, H + e, H + e};
cylinder() = Surface In BoundingBox{0.44, 0.14, -e, 0.56, 0.26, H + e};
walls() = Abs(Boundary{Volume{1};});
walls() -= {inlet(), outlet(), cylinder()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Surface("cylinder") = cylinder();
Physical Volume("fluid") = {1};

// Cells grow with the distance from the cylinder, more slowly in its wake, and again towards the outlet.
Field[1] = MathEval;
Field[1].F = Sprintf("min(%g * (1 + 1.2 * max(x - 0.9, 0)), %g + 0.45 * abs(sqrt((x - 0.5 - 0.5 * max(x - 0.55, 0))^2 + (y - 0.2)^2) - 0.05))", h, hc);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
