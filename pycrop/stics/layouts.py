"""The order of the parameters in the files of STICS 10, which its executable reads by position.

A layout maps each heading to its entries. `switch(a b | c)` is an option whose first code owns a and b, and whose
second owns c. `[name]` is a table of operations. An array's name stands once for each of its elements.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pycrop.registry import REGISTRY


def _typology(switch: str, names: str, count: int) -> str:
    return f"{switch}({' | '.join([names] * count)})"


GENERAL = {
    "Simulation options": """codeinnact(|) codeh2oact(|) codeminopt(|) iniprofil(|) codeprofmes(|) codeinitprec(|)
        codemsfinal(|) codeactimulch(|) codefrmur(|) codemicheur(|) codeoutscient(|) codeseprapport(| separateurrapport)
        codesensibilite(|) codesnow(|) flagecriture""",
    "Radiation and growth": "parsurrg coefb proprac y0msrac dacohes daseuilbas daseuilhaut",
    "Uptake": "beta lvopt difN plNmin irrlev QNpltminINN codesymbiose(| codefxn(||))",
    "Soil carbon and nitrogen": """tmin_mineralisation FTEMh FTEMha TREFh FTEMr FTEMra TREFr GMIN1 GMIN2 GMIN3 GMIN4
        GMIN5 GMIN6 GMIN7 Wh pHminvol pHmaxvol Vabs2 Xorgmax hminm hoptm alphaph dphvolmax phvols fhminsat fredkN fredlN
        fNCbiomin fredNsup Primingmax""",
    "Nitrification and denitrification": """hminn hoptn pHminnit pHmaxnit nh4_min pHminden pHmaxden wfpsc
        tdenitopt_gauss scale_tdenitopt Kd kdesat code_vnit(fnx | vnitmax Kamm)
        code_tnit(tnitmin tnitopt tnitopt2 tnitmax | tnitopt_gauss scale_tnitopt) code_rationit(rationit |)
        code_hourly_wfps_nit(|) code_pdenit(| cmin_pdenit cmax_pdenit min_pdenit max_pdenit)
        code_ratiodenit(ratiodenit |) code_hourly_wfps_denit(|)""",
    "Soil water and structure": """pminruis diftherm bformnappe rdrain psihumin psihucc prophumtasssem prophumtassrec
        codhnappe(| distdrain) proflabour proftravmin""",
    "Stones": _typology("codetycailloux", "masvolcx hcccx", 10),
    "Fertilisers": _typology("codetypeng", "engamm orgeng deneng voleng", len(REGISTRY.enums["fertiliser"].members)),
    "Residues": _typology(
        "codetypres",
        """CroCo akres bkres awb bwb cwb ahres bhres kbio yres CNresmin CNresmax qmulchruis0 mouillabilmulch kcouvmlch
        albedomulchresidus Qmulchdec""",
        REGISTRY.sizes["residue_types"],
    ),
}

NEW_FORMALISMS = {
    "Seed holes": "codepluiepoquet(nbjoursrrversirrig |)",
    "Automatic fertilisation": "codecalferti(ratiolN dosimxN codetesthumN(|) |)",
    "Residues": "codeNmindec(rapNmindec fNmindecmin |)",
    "Leaf wetness": "codetrosee(|) codeSWDRH(|)",
    "Grazing": """option_pature(coderes_pature pertes_restit_ext Crespc_pature Nminres_pature eaures_pature
        coef_calcul_qres engrais_pature coef_calcul_doseN |)""",
    "Humus and roots": "code_CsurNsol_dynamic(|) humirac",
    "Legumes in grassland": "code_ISOP(code_pct_legume(pct_legum |) |)",
}

STATION = {
    "Weather station": "zr NH3ref concrr latitude patm aclim",
    "climate": """codeetp(||| alphapt) codeclichange(|)
        codaltitude(| altistation altisimul gradtn gradtx altinversion gradtninv cielclair codadret(| ombragetx))""",
    "Microclimate": "ra albveg aangst bangst corecTrosee codecaltemp(|) codernet(|)",
    "Shelter": "coefdevil aks bks cvent phiv0 coefrnet",
    "Snow": "codemodlsnow(|| tsmax trmax DKmax Kmin Tmf SWrf Pns E prof tminseuil tmaxseuil)",
}

# Other programs find the tables under these headings, so they are those of STICS.
MANAGEMENT = {
    "supply of organic residues": "[residues]",
    "soil tillage": "code_auto_profres(resk resz |) [tillage]",
    "sowing": """iplt0 profsem densitesem variete codetradtec(interrang orientrang |)
        codedecisemis(nbjmaxapressemis nbjseuiltempref nbj_pr_apres_semis eau_mini_decisemis humirac_decisemis |)""",
    "phenological stages": "codestade(ilev iamf ilax isen ilan iflo idrp imat irec |)",
    "irrigation": """effirr codecalirrig(ratiol dosimx doseirrigmin
        codedate_irrigauto(datedeb_irrigauto datefin_irrigauto | stage_start_irrigauto stage_end_irrigauto |)
        | codedateappH2O(|) [irrigation]) codlocirrig(|| locirrig) profmes""",
    "fertilisation": "concirr codedateappN(|) codefracappN(| Qtot_N) [fertiliser] codlocferti(| locferti)",
    "harvest": """irecbutoir ressuite code_autoressuite(Stubblevegratio |) codceuille(| nbceuille(| cadencerec))
        codrecolte(| codeaumin(h2ograinmin | h2ograinmax) | sucrerec | CNgrainrec | huilerec) coderecolteassoc(|)
        codedecirecolte(nbjmaxapresrecolte |)""",
    "special techniques": """codefauche(code_hautfauche_dyn(|) codetempfauche(|)
        codemodfauche(hautcoupedefaut stadecoupedf | [dated cuts] | [thermal cuts]) |)
        codepaillage(| couvermulchplastique albedomulchplastique)
        codrognage(| largrogne hautrogne biorognem codcalrogne(julrogne | margerogne)) codeclaircie(| [thinning])
        codeffeuil(| codhauteff(|) codcaleffeuil(laidebeff effeuil | juleffeuil laieffeuil)) codetaille(| jultaille)
        codepalissage(| hautmaxtec largtec) codabri(| transplastic surfouvre1 julouvre2 surfouvre2 julouvre3 surfouvre3)
        codejourdes(juldes |)""",
    "soil structure": """codeDST(dachisel dalabour rugochisel rugolabour |)
        codeDSTtass(profhumsemoir dasemis profhumrecolteuse darecolte |) codeDSTnbcouche(|)""",
}

SPECIES = {
    "Identity": "codeplante codemonocot(|) alphaco2",
    "Development": """tdmin tdmax
        codetemp(codegdh(|) | coeflevamf coefamflax coeflaxsen coefsenlan coeflevdrp coefdrpmat coefflodrp)
        codephot(codephot_part(|) |) coderetflo(stressdev |) codebfroid(| jvcmini julvernal tfroid ampfroid
        | tdmindeb tdmaxdeb codedormance(ifindorm || q10 idebdorm) codegdhdeb(code_WangEngel(tdoptdeb |) |))""",
    "Emergence": """tgmin codeperenne(|) codegermin(stpltger potgermi nbjgerlim propjgermin |)
        codehypo(belong celong elmax nlevlim1 nlevlim2 vigueurbat
        | laiplantule nbfeuilplant masecplantule zracplantule)""",
    "Leaves": """phyllotherme laicomp tcmin tcmax tcxstop codelaitr(vlaimax pentlaimax udlaimax ratiodurvieI ratiosen
        abscission parazofmorte innturgmin dlaimin codlainet(tustressmin | durviesupmax)
        codestrphot(phobasesen dltamsmaxsen dltamsminsen alphaphot |)
        | tauxrecouvmax tauxrecouvkmax pentrecouv infrecouv)""",
    "Light": "codetransrad(| forme rapforme adfol dfolbas dfolhaut)",
    "Growth": "temax teoptbis efcroijuv efcroiveg efcroirepro remobres coefmshaut",
    "Partitioning": """slamin envfruit sea
        code_acti_reserve(propresP PropresPN Efremobil Propres tauxmortresP Parazoper ParazoTmorte inilai | resplmax)
        codemontaison(|) codedyntalle(codetranspitalle(|) SurfApex SeuilMorTalle SigmaDisTalle VitReconsPeupl
        SeuilReconsPeupl MaxTalle SeuilLAIapex tigefeuilcoupe |)""",
    "Yield": """irazomax codeindetermin(cgrain cgrainv0 codeir(irmax |)
        | nboite allocfrmax afpf bfpf cfpf dfpf spfrmin spfrmax splaimin splaimax codcalinflo(|))
        codetremp(tminremp tmaxremp |)""",
    "Roots": """sensanox stoprac sensrsec contrdamax rayon codetemprac(|) codemortalracine(coefracoupe |)
        coderacine(zlabour zpente zprlim | draclong debsenrac lvfront longsperac codedisrac(kdisrac alloperirac |)
        codazorac(minefnra minazorac maxazorac |)
        codtrophrac(repracpermax repracpermin krepracperm | repracseumax repracseumin krepracseu |) code_stress_root(|)
        code_rootdeposition(parazorac code_diff_root(lvmax rapdia RTD propracfmax |) |))""",
    "Frost": """tletale tdebgel codgellev(| nbfgellev tgellev90) codgeljuv(| tgeljuv90) codgelveg(| tgelveg90)
        codgelflo(| tgelflo10 tgelflo90)""",
    "Water": """h2ofeuilverte h2ofeuiljaune h2otigestruc h2oreserve h2ofrvert tempdeshyd codebeso(kmax | rsmin)
        codeintercept(mouillabil stemflowmax kstemflow |)""",
    "Nitrogen": """Vmax1 Kmabs1 Vmax2 Kmabs2 adil bdil masecNmax INNmin INNimin inngrain1 inngrain2 bdilmax
        codeplisoleN(adilmax | Nmeta masecmeta Nreserve) codeINN(|) codelegume(| stlevdno stdnofno stfnofvino vitno
        profnod concNnodseuil concNrac0 concNrac100 tempnod1 tempnod2 tempnod3 tempnod4
        codefixpot(fixmax | fixmaxveg fixmaxgr)) codazofruit(|)""",
    "BBCH codes": """stadebbchplt stadebbchger stadebbchlev stadebbchamf stadebbchlax stadebbchsen stadebbchflo
        stadebbchdrp stadebbchnou stadebbchdebdes stadebbchmat stadebbchrec stadebbchfindorm""",
}

VARIETY = {
    "Development": "stlevamf stamflax stlevdrp stflodrp stdrpdes jvc stdordebour sensiphot phobase phosat",
    "Leaves": "adens bdens hautbase hautmax khaut durvieF stlaxsen stsenlan dlaimax dlaimaxbrut innsen rapsenturg",
    "Growth": "extin ktrou temin teopt slamax tigefeuil",
    "Yield": """pgrainmaxi vitpropsucre vitprophuile vitirazo deshydbase nbjgrain nbgrmin nbgrmax stdrpmat vitircarb
        vitircarbT afruitpot dureefruit stdrpnou nbinflo inflomax pentinflores""",
    "Roots and stresses": "croirac tgellev10 tgeljuv10 tgelveg10 psisto psiturg swfacmin",
}

SOIL = """argi norg profhum calc pH concseuil albedo q0 ruisolnu obstarac pluiebat mulchbat zesx cfes z0solnu CsurNsol
    finert penterui codecailloux(|) codemacropor(|) codefente(|) codrainage(profimper ecartdrain ksol profdrain |)
    coderemontcap(capiljour humcapil |) codenitrif(|) codedenit(profdenit vpotdenit |)"""
HORIZON = ("epc", "HCCF", "HMINF", "DAF", "cailloux", "typecailloux", "infil", "epd")

INITIAL_PLANT = ("stade0", "lai0", "magrain0", "zrac0")
# By the code of code_acti_reserve
INITIAL_RESERVES = (("maperenne0", "QNperenne0", "masecnp0", "QNplantenp0"), ("masec0", "QNplante0", "restemp0"))
INITIAL_PROFILES = ("Hinitf", "NO3initf", "NH4initf")
INITIAL_SNOW = ("Sdepth0", "Sdry0", "Swet0", "ps0")

# The entries of new_travail.usm. Those of the second plant are there only if it is.
USM = """codesimul codoptim codesuite nbplantes nom datedebut datefin finit numsol nomsol fstation fclim1 fclim2 nbans
    culturean fplt1 ftec1 flai1 fplt2 ftec2 flai2"""


class Entry(NamedTuple):
    """A parameter, an option with the entries of each of its codes, or a table."""

    name: str
    branches: tuple[tuple[Entry, ...], ...] = ()
    is_table: bool = False


def _branches(tokens: Iterator[str]) -> tuple[tuple[Entry, ...], ...]:
    branches: list[list[Entry]] = [[]]
    for token in tokens:
        if token == ")":
            break
        if token == "|":
            branches.append([])
        elif token.endswith("("):
            branches[-1].append(Entry(token[:-1], _branches(tokens)))
        else:
            branches[-1].append(Entry(token.strip("[]"), is_table=token.startswith("[")))
    return tuple(map(tuple, branches))


@functools.cache
def entries(description: str) -> tuple[Entry, ...]:
    """Return the entries under one heading."""
    return _branches(iter(re.findall(r"\[.*?\]|\w+\(?|[|)]", description)))[0]


def flattened(nested: Iterable[Entry]) -> Iterator[Entry]:
    """Yield entries, and those within them, in the order of the file."""
    for entry in nested:
        yield entry
        for branch in entry.branches:
            yield from flattened(branch)


def in_order(layout: dict[str, str]) -> list[Entry]:
    """Return every entry of a file."""
    return [entry for description in layout.values() for entry in flattened(entries(description))]


def soil_lines() -> list[list[str]]:
    """Return the names of the values on each of the first three lines of param.sol."""
    soil = entries(SOIL)
    return [
        [entry.name for entry in soil if not entry.branches],
        [entry.name for entry in soil if entry.branches],
        [entry.name for option in soil for branch in option.branches for entry in branch],
    ]
