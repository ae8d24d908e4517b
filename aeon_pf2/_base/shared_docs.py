"""The documentation of the parameters and attributes that estimators share."""

from aeon_pf2._runtime.docstrings import filling

_ENTRIES = {
    "limits of a tree": """
        max_depth : int or None, default=None
            The most splits on a path. None grows until the leaves are pure.
        min_samples_split : int, default=2
            The fewest cases that a node needs to be split, as in scikit-learn.
    """,
    "random_state": """
        random_state : int, numpy.random.RandomState or None, default=None
            A seed gives the same model for any ``n_jobs`` and backend.
    """,
    "workers": """
        n_jobs : int or None, default=1
            The number of workers for fit and predict; -1 uses all cores.
        parallel_backend : str, joblib backend or None, default=None
            Such as ``"loky"`` or ``"dask"``. None uses threads, unless
            ``joblib.parallel_config`` names a backend.
    """,
    "class_weight": """
        class_weight : "balanced", dict or None, default=None
            Multiplies each class's probability in all predictions, and leaves the fit
            as it is. ``"balanced"`` divides by the class's number of training cases.
            A class that a dict leaves out has the weight 1. A dict may name a class
            that the training data lacks, as a fold may; if it also leaves one out, a
            warning points to a possible misspelling.
    """,
    "dtype": """
        dtype : {"float32", "float64"}, default="float32"
            The precision of distances. With a measure of your own, it is float64.
    """,
    "time limit of a forest": """
        time_limit_in_minutes : float or None, default=None
            No tree but the first is begun after this time, which includes compilation.
            Workers on other machines read their own clocks. None or 0 sets no limit.
    """,
    "time limit of a kernel model": """
        time_limit_in_minutes : float or None, default=None
            After this time, the first tree's remaining leaves are fitted on a sample of
            their cases, and no other tree is finished. The features, and the fits on up
            to 2,048 cases that judge outliers or are all that is needed, are never cut
            short. None or 0 sets no limit.
    """,
    "verbose": """
        verbose : bool or int, default=False
            Whether to show progress bars.
    """,
    "outliers": """
        outliers : {"auto", "keep"}, default="auto"
            ``"auto"`` sets aside the few training cases with an extreme reading or
            target that no other case foresees, and warns of them. ``"keep"`` learns
            from every case.
    """,
    "classes_": """
        classes_ : np.ndarray of shape (n_classes,)
            The labels, in the order of the columns of ``predict_proba``.
        n_classes_ : int
            The number of classes, which may be from 2 to 10,000.
    """,
    "what fit saw": """
        channel_names_ : list or None
            The channels' names, if ``fit`` saw any. Later frames are matched to them
            by name, and later arrays are read in this order.
        metadata_ : dict
            aeon's description of the training data, such as its ``"n_channels"``.
        fit_time_millis_ : int
            How long ``fit`` took, in milliseconds.
    """,
    "attributes of a forest": """
        n_trees_ : int
            The number of trees that were grown.
        measure_importances_ : pd.Series
            Shares of the decrease in Gini impurity, by measure, transform and exponent,
            which is NaN for a measure that takes none. They sum to 1, or are all 0 if
            no split lowered the impurity.
    """,
    "attributes of a kernel model": """
        channel_importances_ : pd.Series
            How much of the target a small ridge regression on each channel alone
            explains in held-out cases, as shares that sum to 1. A channel that was
            dropped as noise has 0. If none explains anything, the rest are equal.
        groups_ : np.ndarray of shape (n_cases,)
            Training cases with the same number were held out together. A case whose
            weight was 0 has -1.
        outliers_ : np.ndarray of shape (n_outliers,)
            The positions of all training cases that were set aside, in rising order.
    """,
}

with_shared_docs = filling(_ENTRIES)
