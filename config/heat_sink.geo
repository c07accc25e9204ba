// One passage of a plate-fin heat sink in a duct, in millimetres, from the middle of a fin to the middle of the gap.
DefineConstant[h = 0.8];  // the cells' size at the fin

SetFactory("OpenCASCADE");
length = 30; base = 3; fin = 12; half_fin = 0.6; pitch = 2.4; ahead = 12; behind = 24;
Box(1) = {-ahead, base, 0, ahead + length + behind, fin + 1.5, pitch};
Box(2) = {0, 0, 0, length, base, pitch};
Box(3) = {0, base, 0, length, fin, half_fin};
BooleanUnion(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };
BooleanDifference(5) = { Volume{1}; Delete; }{ Volume{4}; };
BooleanFragments{ Volume{4, 5}; Delete; }{}

e = 1e-3; far = 1e3;
inlet() = Surface In BoundingBox{-ahead - e, -far, -far, -ahead + e, far, far};
outlet() = Surface In BoundingBox{length + behind - e, -far, -far, length + behind + e, far, far};
chip() = Surface In BoundingBox{-far, -e, -far, far, e, far};
symmetry() = {Surface In BoundingBox{-far, -far, -e, far, far, e},
              Surface In BoundingBox{-far, -far, pitch - e, far, far, pitch + e}};
duct() = Abs(CombinedBoundary{ Volume{:}; });
duct() -= {inlet(), outlet(), chip(), symmetry()};

Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("chip") = chip();
Physical Surface("symmetry") = symmetry();
Physical Surface("duct") = duct();
Physical Volume("sink") = {4};
Physical Volume("air") = {5};
Mesh.MeshSizeMax = 1.6 * h;
MeshSize{ PointsOf{ Volume{4}; } } = h;
