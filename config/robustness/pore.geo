// A twelfth of a pore of radius 1 through a plate, with a hemisphere of radius `far` on either side.
DefineConstant[thickness = 1, far = 200];
t = thickness / 2;
Point(1) = {-t - far, 0, 0}; Point(2) = {-t, 0, 0}; Point(3) = {t, 0, 0}; Point(4) = {t + far, 0, 0};
Point(5) = {t, far, 0}; Point(6) = {t, 1, 0}; Point(7) = {-t, 1, 0}; Point(8) = {-t, far, 0};
Line(1) = {1, 4}; Circle(2) = {4, 3, 5}; Line(3) = {5, 6}; Line(4) = {6, 7}; Line(5) = {7, 8}; Circle(6) = {8, 2, 1};
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
e() = Extrude{{1, 0, 0}, {0, 0, 0}, Pi / 6}{Surface{1};};
Physical Surface("symmetry") = {1, e(0)}; Physical Surface("outlet") = {e(2)};
Physical Surface("plate") = {e(3), e(4), e(5)}; Physical Surface("inlet") = {e(6)};
Physical Volume("fluid") = {e(1)};

// Cells grow with the distance from the pore's two rims, where the stress is singular.
Field[1] = MathEval;
Field[1].F = Sprintf("0.04 + 0.4 * sqrt((abs(x) - %g)^2 + (sqrt(y^2 + z^2) - 1)^2)", t);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
