"""The works that the built-in components and the methods cite, by their first authors."""

from suite.common.references import Reference

AKIBA = Reference(
    "Akiba, T.; Sano, S.; Yanase, T.; Ohta, T.; Koyama, M.",
    2019,
    "Optuna: a next-generation hyperparameter optimization framework",
    "The 25th ACM SIGKDD International Conference on Knowledge Discovery & Data Mining",
    "inproceedings",
    place="2623-2631",
    doi="10.1145/3292500.3330701",
)
AUSTIN = Reference(
    "Austin, P. C.",
    2011,
    "Optimal caliper widths for propensity-score matching when estimating differences in means and differences in "
    "proportions in observational studies",
    "Pharmaceutical Statistics",
    place="10(2), 150-161",
    doi="10.1002/pst.433",
)
BAILEY = Reference(
    "Bailey, N. W.; others",
    2023,
    "Introducing RELAX: an automated pre-processing pipeline for cleaning EEG data - Part 1: algorithm and "
    "application to oscillations",
    "Clinical Neurophysiology",
    place="149, 178-201",
    doi="10.1016/j.clinph.2023.01.017",
)
BANDT = Reference(
    "Bandt, C.; Pompe, B.",
    2002,
    "Permutation entropy: a natural complexity measure for time series",
    "Physical Review Letters",
    place="88(17), 174102",
    doi="10.1103/PhysRevLett.88.174102",
)
BARACHANT = Reference(
    "Barachant, A.; Bonnet, S.; Congedo, M.; Jutten, C.",
    2012,
    "Multiclass brain-computer interface classification by Riemannian geometry",
    "IEEE Transactions on Biomedical Engineering",
    place="59(4), 920-928",
    doi="10.1109/TBME.2011.2172210",
)
BATES = Reference(
    "Bates, S.; Hastie, T.; Tibshirani, R.",
    2024,
    "Cross-validation: what does it estimate and how well does it do it?",
    "Journal of the American Statistical Association",
    place="119(546), 1434-1445",
    doi="10.1080/01621459.2023.2197686",
)
BERGSTRA = Reference(
    "Bergstra, J.; Bardenet, R.; Bengio, Y.; Kégl, B.",
    2011,
    "Algorithms for hyper-parameter optimization",
    "Advances in Neural Information Processing Systems",
    "inproceedings",
    place="24, 2546-2554",
)
BREIMAN_BAGGING = Reference(
    "Breiman, L.", 1996, "Bagging predictors", "Machine Learning", place="24(2), 123-140", doi="10.1007/BF00058655"
)
BREIMAN_FORESTS = Reference(
    "Breiman, L.", 2001, "Random forests", "Machine Learning", place="45(1), 5-32", doi="10.1023/A:1010933404324"
)
CHEN = Reference(
    "Chen, T.; Guestrin, C.",
    2016,
    "XGBoost: a scalable tree boosting system",
    "Proceedings of the 22nd ACM SIGKDD International Conference on Knowledge Discovery and Data Mining",
    "inproceedings",
    place="785-794",
    doi="10.1145/2939672.2939785",
)
CORTES = Reference(
    "Cortes, C.; Vapnik, V.",
    1995,
    "Support-vector networks",
    "Machine Learning",
    place="20(3), 273-297",
    doi="10.1007/BF00994018",
)
DELONG = Reference(
    "DeLong, E. R.; DeLong, D. M.; Clarke-Pearson, D. L.",
    1988,
    "Comparing the areas under two or more correlated receiver operating characteristic curves: a nonparametric "
    "approach",
    "Biometrics",
    place="44(3), 837-845",
    doi="10.2307/2531595",
)
DERSIMONIAN = Reference(
    "DerSimonian, R.; Laird, N.",
    1986,
    "Meta-analysis in clinical trials",
    "Controlled Clinical Trials",
    place="7(3), 177-188",
    doi="10.1016/0197-2456(86)90046-2",
)
FITZGIBBON = Reference(
    "Fitzgibbon, S. P.; DeLosAngeles, D.; Lewis, T. W.; others",
    2016,
    "Automatic determination of EMG-contaminated components and validation of independent component analysis using "
    "EEG during pharmacologic paralysis",
    "Clinical Neurophysiology",
    place="127(3), 1781-1793",
)
FREUND = Reference(
    "Freund, Y.; Schapire, R. E.",
    1997,
    "A decision-theoretic generalization of on-line learning and an application to boosting",
    "Journal of Computer and System Sciences",
    place="55(1), 119-139",
    doi="10.1006/jcss.1997.1504",
)
GEURTS = Reference(
    "Geurts, P.; Ernst, D.; Wehenkel, L.",
    2006,
    "Extremely randomized trees",
    "Machine Learning",
    place="63(1), 3-42",
    doi="10.1007/s10994-006-6226-1",
)
GRAMFORT = Reference(
    "Gramfort, A.; Luessi, M.; Larson, E.; Engemann, D. A.; Strohmeier, D.; Brodbeck, C.; Goj, R.; Jas, M.; Brooks,"
    " T.; Parkkonen, L.; Hämäläinen, M. S.",
    2013,
    "MEG and EEG data analysis with MNE-Python",
    "Frontiers in Neuroscience",
    place="7(267), 1-13",
    doi="10.3389/fnins.2013.00267",
)
GUYON = Reference(
    "Guyon, I.; Weston, J.; Barnhill, S.; Vapnik, V.",
    2002,
    "Gene selection for cancer classification using support vector machines",
    "Machine Learning",
    place="46(1-3), 389-422",
    doi="10.1023/A:1012487302797",
)
HANLEY = Reference(
    "Hanley, J. A.; McNeil, B. J.",
    1982,
    "The meaning and use of the area under a receiver operating characteristic (ROC) curve",
    "Radiology",
    place="143(1), 29-36",
    doi="10.1148/radiology.143.1.7063747",
)
HAUFE = Reference(
    "Haufe, S.; Meinecke, F.; Görgen, K.; Dähne, S.; Haynes, J.-D.; Blankertz, B.; Bießmann, F.",
    2014,
    "On the interpretation of weight vectors of linear models in multivariate neuroimaging",
    "NeuroImage",
    place="87, 96-110",
    doi="10.1016/j.neuroimage.2013.10.067",
)
HE = Reference(
    "He, K.; Zhang, X.; Ren, S.; Sun, J.",
    2016,
    "Deep residual learning for image recognition",
    "Proceedings of the IEEE Conference on Computer Vision and Pattern Recognition",
    "inproceedings",
    place="770-778",
    doi="10.1109/CVPR.2016.90",
)
HIGUCHI = Reference(
    "Higuchi, T.",
    1988,
    "Approach to an irregular time series on the basis of the fractal theory",
    "Physica D: Nonlinear Phenomena",
    place="31(2), 277-283",
    doi="10.1016/0167-2789(88)90081-4",
)
HJORTH = Reference(
    "Hjorth, B.",
    1970,
    "EEG analysis based on time domain properties",
    "Electroencephalography and Clinical Neurophysiology",
    place="29(3), 306-310",
    doi="10.1016/0013-4694(70)90143-4",
)
HO = Reference(
    "Ho, T. K.",
    1998,
    "The random subspace method for constructing decision forests",
    "IEEE Transactions on Pattern Analysis and Machine Intelligence",
    place="20(8), 832-844",
    doi="10.1109/34.709601",
)
HOLM = Reference(
    "Holm, S.",
    1979,
    "A simple sequentially rejective multiple test procedure",
    "Scandinavian Journal of Statistics",
    place="6(2), 65-70",
)
JAS = Reference(
    "Jas, M.; Engemann, D. A.; Bekhti, Y.; Raimondo, F.; Gramfort, A.",
    2017,
    "Autoreject: automated artifact rejection for MEG and EEG data",
    "NeuroImage",
    place="159, 417-429",
    doi="10.1016/j.neuroimage.2017.06.030",
)
JOSHI = Reference(
    "Joshi, V.; Nanavati, N.",
    2024,
    "Inter-class correlation-based EEG channel selection for ADHD classification",
    "",
    "misc",
)
KATZ = Reference(
    "Katz, M. J.",
    1988,
    "Fractals and the analysis of waveforms",
    "Computers in Biology and Medicine",
    place="18(3), 145-156",
    doi="10.1016/0010-4825(88)90041-8",
)
KRASKOV = Reference(
    "Kraskov, A.; Stögbauer, H.; Grassberger, P.",
    2004,
    "Estimating mutual information",
    "Physical Review E",
    place="69(6), 066138",
    doi="10.1103/PhysRevE.69.066138",
)
LACHAUX = Reference(
    "Lachaux, J.-P.; Rodriguez, E.; Martinerie, J.; Varela, F. J.",
    1999,
    "Measuring phase synchrony in brain signals",
    "Human Brain Mapping",
    place="8(4), 194-208",
    doi="10.1002/(SICI)1097-0193(1999)8:4<194::AID-HBM4>3.0.CO;2-C",
)
LAWHERN = Reference(
    "Lawhern, V. J.; Solon, A. J.; Waytowich, N. R.; Gordon, S. M.; Hung, C. P.; Lance, B. J.",
    2018,
    "EEGNet: a compact convolutional neural network for EEG-based brain-computer interfaces",
    "Journal of Neural Engineering",
    place="15(5), 056013",
    doi="10.1088/1741-2552/aace8c",
)
MAFI = Reference(
    "Mafi, M.; Radfar, S.",
    2022,
    "High dimensional convolutional neural network for EEG connectivity-based diagnosis of ADHD",
    "Journal of Biomedical Physics and Engineering",
    place="12(6), 645-654",
    doi="10.31661/jbpe.v0i0.2108-1380",
)
NOLTE = Reference(
    "Nolte, G.; Bai, O.; Wheaton, L.; Mari, Z.; Vorbach, S.; Hallett, M.",
    2004,
    "Identifying true brain interaction from EEG data using the imaginary part of coherency",
    "Clinical Neurophysiology",
    place="115(10), 2292-2307",
    doi="10.1016/j.clinph.2004.04.029",
)
PEDREGOSA = Reference(
    "Pedregosa, F.; Varoquaux, G.; Gramfort, A.; Michel, V.; Thirion, B.; Grisel, O.; Blondel, M.; Prettenhofer, "
    "P.; Weiss, R.; Dubourg, V.; Vanderplas, J.; Passos, A.; Cournapeau, D.; Brucher, M.; Perrot, M.; Duchesnay, E.",
    2011,
    "Scikit-learn: machine learning in Python",
    "Journal of Machine Learning Research",
    place="12, 2825-2830",
)
PENG = Reference(
    "Peng, C.-K.; Buldyrev, S. V.; Havlin, S.; Simons, M.; Stanley, H. E.; Goldberger, A. L.",
    1994,
    "Mosaic organization of DNA nucleotides",
    "Physical Review E",
    place="49(2), 1685-1689",
    doi="10.1103/PhysRevE.49.1685",
)
PERRIN = Reference(
    "Perrin, F.; Pernier, J.; Bertrand, O.; Echallier, J. F.",
    1989,
    "Spherical splines for scalp potential and current density mapping",
    "Electroencephalography and Clinical Neurophysiology",
    place="72(2), 184-187",
    doi="10.1016/0013-4694(89)90180-6",
)
PETROSIAN = Reference(
    "Petrosian, A.",
    1995,
    "Kolmogorov complexity of finite sequences and recognition of different preictal EEG patterns",
    "Proceedings of the Eighth IEEE Symposium on Computer-Based Medical Systems",
    "inproceedings",
    place="212-217",
    doi="10.1109/CBMS.1995.465426",
)
PINCUS = Reference(
    "Pincus, S. M.",
    1991,
    "Approximate entropy as a measure of system complexity",
    "Proceedings of the National Academy of Sciences",
    place="88(6), 2297-2301",
    doi="10.1073/pnas.88.6.2297",
)
PLATT = Reference(
    "Platt, J.",
    1999,
    "Probabilistic outputs for support vector machines and comparisons to regularized likelihood methods",
    "Advances in Large Margin Classifiers",
    "inproceedings",
    place="61-74",
)
RICHMAN = Reference(
    "Richman, J. S.; Moorman, J. R.",
    2000,
    "Physiological time-series analysis using approximate entropy and sample entropy",
    "American Journal of Physiology-Heart and Circulatory Physiology",
    place="278(6), H2039-H2049",
    doi="10.1152/ajpheart.2000.278.6.H2039",
)
ROSS = Reference(
    "Ross, B. C.",
    2014,
    "Mutual information between discrete and continuous data sets",
    "PLoS ONE",
    place="9(2), e87357",
    doi="10.1371/journal.pone.0087357",
)
SEIFFERT = Reference(
    "Seiffert, C.; Khoshgoftaar, T. M.; Van Hulse, J.; Napolitano, A.",
    2010,
    "RUSBoost: a hybrid approach to alleviating class imbalance",
    "IEEE Transactions on Systems, Man, and Cybernetics-Part A: Systems and Humans",
    place="40(1), 185-197",
    doi="10.1109/TSMCA.2009.2029559",
)
STAM = Reference(
    "Stam, C. J.; van Dijk, B. W.",
    2002,
    "Synchronization likelihood: an unbiased measure of generalized synchronization in multivariate data sets",
    "Physica D: Nonlinear Phenomena",
    place="163(3-4), 236-251",
    doi="10.1016/S0167-2789(01)00386-4",
)
SZEGEDY = Reference(
    "Szegedy, C.; Liu, W.; Jia, Y.; Sermanet, P.; Reed, S.; Anguelov, D.; Erhan, D.; Vanhoucke, V.; Rabinovich, A.",
    2015,
    "Going deeper with convolutions",
    "IEEE Conference on Computer Vision and Pattern Recognition",
    "inproceedings",
    place="1-9",
    doi="10.1109/CVPR.2015.7298594",
)
TIBSHIRANI = Reference(
    "Tibshirani, R.",
    1996,
    "Regression shrinkage and selection via the lasso",
    "Journal of the Royal Statistical Society, Series B",
    place="58(1), 267-288",
    doi="10.1111/j.2517-6161.1996.tb02080.x",
)
VINCK = Reference(
    "Vinck, M.; Oostenveld, R.; van Wingerden, M.; Battaglia, F.; Pennartz, C. M. A.",
    2011,
    "An improved index of phase-synchronization for electrophysiological data in the presence of volume-conduction,"
    " noise and sample-size bias",
    "NeuroImage",
    place="55(4), 1548-1565",
    doi="10.1016/j.neuroimage.2011.01.055",
)
WELCH = Reference(
    "Welch, P. D.",
    1967,
    "The use of fast Fourier transform for the estimation of power spectra: a method based on time averaging over "
    "short, modified periodograms",
    "IEEE Transactions on Audio and Electroacoustics",
    place="15(2), 70-73",
    doi="10.1109/TAU.1967.1161901",
)
WILSON = Reference(
    "Wilson, E. B.",
    1927,
    "Probable inference, the law of succession, and statistical inference",
    "Journal of the American Statistical Association",
    place="22(158), 209-212",
    doi="10.1080/01621459.1927.10502953",
)
XIE = Reference(
    "Xie, S.; Girshick, R.; Dollár, P.; Tu, Z.; He, K.",
    2017,
    "Aggregated residual transformations for deep neural networks",
    "IEEE Conference on Computer Vision and Pattern Recognition",
    "inproceedings",
    place="5987-5995",
    doi="10.1109/CVPR.2017.634",
)
