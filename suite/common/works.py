"""The works that the built-in components and the methods cite, by their first authors."""

from suite.common.references import Reference

AKIBA = Reference(
    "Akiba, T.; Sano, S.; Yanase, T.; Ohta, T.; Koyama, M.",
    2019,
    "Optuna: a next-generation hyperparameter optimization framework",
    "The 25th ACM SIGKDD International Conference on Knowledge Discovery & Data Mining",
    "inproceedings",
)
AUSTIN = Reference(
    "Austin, P. C.",
    2011,
    "Optimal caliper widths for propensity-score matching when estimating differences in means and differences in "
    "proportions in observational studies",
    "Pharmaceutical Statistics",
)
BAILEY = Reference(
    "Bailey, N. W.; others",
    2023,
    "Introducing RELAX: an automated pre-processing pipeline for cleaning EEG data - Part 1: algorithm and "
    "application to oscillations",
    "Clinical Neurophysiology",
)
BANDT = Reference(
    "Bandt, C.; Pompe, B.",
    2002,
    "Permutation entropy: a natural complexity measure for time series",
    "Physical Review Letters",
)
BARACHANT = Reference(
    "Barachant, A.; Bonnet, S.; Congedo, M.; Jutten, C.",
    2012,
    "Multiclass brain-computer interface classification by Riemannian geometry",
    "IEEE Transactions on Biomedical Engineering",
)
BATES = Reference(
    "Bates, S.; Hastie, T.; Tibshirani, R.",
    2024,
    "Cross-validation: what does it estimate and how well does it do it?",
    "Journal of the American Statistical Association",
)
BERGSTRA = Reference(
    "Bergstra, J.; Bardenet, R.; Bengio, Y.; Kégl, B.",
    2011,
    "Algorithms for hyper-parameter optimization",
    "Advances in Neural Information Processing Systems",
    "inproceedings",
)
BREIMAN_BAGGING = Reference("Breiman, L.", 1996, "Bagging predictors", "Machine Learning")
BREIMAN_FORESTS = Reference("Breiman, L.", 2001, "Random forests", "Machine Learning")
CHEN = Reference(
    "Chen, T.; Guestrin, C.",
    2016,
    "XGBoost: a scalable tree boosting system",
    "The 22nd ACM SIGKDD International Conference on Knowledge Discovery and Data Mining",
    "inproceedings",
)
CORTES = Reference("Cortes, C.; Vapnik, V.", 1995, "Support-vector networks", "Machine Learning")
DELONG = Reference(
    "DeLong, E. R.; DeLong, D. M.; Clarke-Pearson, D. L.",
    1988,
    "Comparing the areas under two or more correlated receiver operating characteristic curves: a nonparametric "
    "approach",
    "Biometrics",
)
FREUND = Reference(
    "Freund, Y.; Schapire, R. E.",
    1997,
    "A decision-theoretic generalization of on-line learning and an application to boosting",
    "Journal of Computer and System Sciences",
)
GEURTS = Reference("Geurts, P.; Ernst, D.; Wehenkel, L.", 2006, "Extremely randomized trees", "Machine Learning")
FITZGIBBON = Reference(
    "Fitzgibbon, S. P.; DeLosAngeles, D.; Lewis, T. W.; others",
    2016,
    "Automatic determination of EMG-contaminated components and validation of independent component analysis using "
    "EEG during pharmacologic paralysis",
    "Clinical Neurophysiology",
)
GRAMFORT = Reference(
    "Gramfort, A.; Luessi, M.; Larson, E.; others",
    2013,
    "MEG and EEG data analysis with MNE-Python",
    "Frontiers in Neuroscience",
)
GUYON = Reference(
    "Guyon, I.; Weston, J.; Barnhill, S.; Vapnik, V.",
    2002,
    "Gene selection for cancer classification using support vector machines",
    "Machine Learning",
)
HANLEY = Reference(
    "Hanley, J. A.; McNeil, B. J.",
    1982,
    "The meaning and use of the area under a receiver operating characteristic (ROC) curve",
    "Radiology",
)
HE = Reference(
    "He, K.; Zhang, X.; Ren, S.; Sun, J.", 2015, "Deep residual learning for image recognition", "arXiv", "misc"
)
HIGUCHI = Reference(
    "Higuchi, T.",
    1988,
    "Approach to an irregular time series on the basis of the fractal theory",
    "Physica D: Nonlinear Phenomena",
)
HJORTH = Reference(
    "Hjorth, B.",
    1970,
    "EEG analysis based on time domain properties",
    "Electroencephalography and Clinical Neurophysiology",
)
HO = Reference(
    "Ho, T. K.",
    1998,
    "The random subspace method for constructing decision forests",
    "IEEE Transactions on Pattern Analysis and Machine Intelligence",
)
HOLM = Reference(
    "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure", "Scandinavian Journal of Statistics"
)
JAS = Reference(
    "Jas, M.; Engemann, D. A.; Bekhti, Y.; Raimondo, F.; Gramfort, A.",
    2017,
    "Autoreject: automated artifact rejection for MEG and EEG data",
    "NeuroImage",
)
JOSHI = Reference(
    "Joshi, V.; Nanavati, N.",
    2024,
    "Inter-class correlation-based EEG channel selection for ADHD classification",
    "",
    "misc",
)
KATZ = Reference("Katz, M. J.", 1988, "Fractals and the analysis of waveforms", "Computers in Biology and Medicine")
KRASKOV = Reference(
    "Kraskov, A.; Stögbauer, H.; Grassberger, P.", 2004, "Estimating mutual information", "Physical Review E"
)
LACHAUX = Reference(
    "Lachaux, J.-P.; Rodriguez, E.; Martinerie, J.; Varela, F. J.",
    1999,
    "Measuring phase synchrony in brain signals",
    "Human Brain Mapping",
)
LAWHERN = Reference(
    "Lawhern, V. J.; Solon, A. J.; Waytowich, N. R.; others",
    2018,
    "EEGNet: a compact convolutional neural network for EEG-based brain-computer interfaces",
    "Journal of Neural Engineering",
)
MAFI = Reference(
    "Mafi, M.; Radfar, S.",
    2022,
    "High dimensional convolutional neural network for EEG connectivity-based diagnosis of ADHD",
    "Journal of Biomedical Physics and Engineering",
)
NOLTE = Reference(
    "Nolte, G.; Bai, O.; Wheaton, L.; others",
    2004,
    "Identifying true brain interaction from EEG data using the imaginary part of coherency",
    "Clinical Neurophysiology",
)
PEDREGOSA = Reference(
    "Pedregosa, F.; Varoquaux, G.; Gramfort, A.; others",
    2011,
    "Scikit-learn: machine learning in Python",
    "Journal of Machine Learning Research",
)
PENG = Reference(
    "Peng, C.-K.; Buldyrev, S. V.; Havlin, S.; Simons, M.; Stanley, H. E.; Goldberger, A. L.",
    1994,
    "Mosaic organization of DNA nucleotides",
    "Physical Review E",
)
PERRIN = Reference(
    "Perrin, F.; Pernier, J.; Bertrand, O.; Echallier, J. F.",
    1989,
    "Spherical splines for scalp potential and current density mapping",
    "Electroencephalography and Clinical Neurophysiology",
)
PETROSIAN = Reference(
    "Petrosian, A.",
    1995,
    "Kolmogorov complexity of finite sequences and recognition of different preictal EEG patterns",
    "Proceedings of the Eighth IEEE Symposium on Computer-Based Medical Systems",
    "inproceedings",
)
PINCUS = Reference(
    "Pincus, S. M.",
    1991,
    "Approximate entropy as a measure of system complexity",
    "Proceedings of the National Academy of Sciences",
)
PLATT = Reference(
    "Platt, J.",
    1999,
    "Probabilistic outputs for support vector machines and comparisons to regularized likelihood methods",
    "Advances in Large Margin Classifiers",
    "inproceedings",
)
RICHMAN = Reference(
    "Richman, J. S.; Moorman, J. R.",
    2000,
    "Physiological time-series analysis using approximate entropy and sample entropy",
    "American Journal of Physiology-Heart and Circulatory Physiology",
)
SEIFFERT = Reference(
    "Seiffert, C.; Khoshgoftaar, T. M.; Van Hulse, J.; Napolitano, A.",
    2010,
    "RUSBoost: a hybrid approach to alleviating class imbalance",
    "IEEE Transactions on Systems, Man, and Cybernetics, Part A",
)
STAM = Reference(
    "Stam, C. J.; van Dijk, B. W.",
    2002,
    "Synchronization likelihood: an unbiased measure of generalized synchronization in multivariate data sets",
    "Physica D: Nonlinear Phenomena",
)
SZEGEDY = Reference("Szegedy, C.; Liu, W.; Jia, Y.; others", 2014, "Going deeper with convolutions", "arXiv", "misc")
TIBSHIRANI = Reference(
    "Tibshirani, R.",
    1996,
    "Regression shrinkage and selection via the lasso",
    "Journal of the Royal Statistical Society, Series B",
)
VINCK = Reference(
    "Vinck, M.; Oostenveld, R.; van Wingerden, M.; Battaglia, F.; Pennartz, C. M. A.",
    2011,
    "An improved index of phase-synchronization for electrophysiological data in the presence of volume-conduction, "
    "noise and sample-size bias",
    "NeuroImage",
)
WELCH = Reference(
    "Welch, P.",
    1967,
    "The use of fast Fourier transform for the estimation of power spectra: a method based on time averaging over "
    "short, modified periodograms",
    "IEEE Transactions on Audio and Electroacoustics",
)
WILSON = Reference(
    "Wilson, E. B.",
    1927,
    "Probable inference, the law of succession, and statistical inference",
    "Journal of the American Statistical Association",
)
XIE = Reference(
    "Xie, S.; Girshick, R.; Dollár, P.; Tu, Z.; He, K.",
    2017,
    "Aggregated residual transformations for deep neural networks",
    "IEEE Conference on Computer Vision and Pattern Recognition",
    "inproceedings",
)
