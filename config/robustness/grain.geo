// An eighth of the space between a sphere of radius 1 and one of radius `far`, around the x axis.
DefineConstant[far = 2000];
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0}; Point(3) = {far, 0, 0}; Point(4) = {0, far, 0};
Point(5) = {-far, 0, 0}; Point(6) = {-1, 0, 0}; Point(7) = {0, 1, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {4, 1, 5}; Line(4) = {5, 6}; Circle(5) = {6, 1, 7}; Circle(6) = {7, 1, 2};
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
e() = Extrude{{1, 0, 0}, {0, 0, 0}, Pi / 4}{Surface{1};};
Physical Surface("symmetry") = {1, e(0)}; Physical Surface("far") = {e(2), e(3)}; Physical Surface("grain") = {e(4), e(5)};
Physical Volume("fluid") = {e(1)};

Field[1] = MathEval;
Field[1].F = "0.35 * sqrt(x^2 + y^2 + z^2) - 0.1";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
